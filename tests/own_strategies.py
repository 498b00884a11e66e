"""A strategy for each stage, as a user would write it: in plain Python, with public names only."""

from collections import Counter, defaultdict

from assemblyframe import strategies as st


def other_strand(text):
    return text.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def texts(reads):
    return [reads.sequence(read) for read in range(len(reads))]


def words(text, k):
    return [text[start : start + k] for start in range(len(text) - k + 1)]


def count_words(reads, k):
    return Counter(
        word for text in texts(reads) for one in (text, other_strand(text)) for word in words(one, k)
    )


def successors(graph, vertex):
    return graph.links.targets[graph.links.first[vertex] : graph.links.first[vertex + 1]].tolist()


class CutEnds:
    def trim(self, reads):
        st.warn("two bases were cut from each end.")
        return st.Reads.of(text[2:-2] for text in texts(reads))


class DropRareWords:
    def correct(self, reads):
        counts = count_words(reads, 21)
        return st.Reads.of(text * all(counts[word] > 1 for word in words(text, 21)) for text in texts(reads))


class SharedWords:
    def bait(self, reads, baits):
        wanted = {word for bait in baits for one in (bait, other_strand(bait)) for word in words(one, 21)}
        return st.Reads.of(text * (not wanted.isdisjoint(words(text, 21))) for text in texts(reads))


class KmerDictionary:
    k = 31

    def sketch(self, reads, k):
        self.counts = {word: count for word, count in count_words(reads, self.k).items() if count > 2}
        return self

    def unitigs(self):
        kmers = [kmer for kmer in self.counts if kmer < other_strand(kmer)]
        strands = (one for kmer in kmers for one in (kmer, other_strand(kmer)))
        vertex_of = {kmer: vertex for vertex, kmer in enumerate(strands)}
        links = [
            (vertex, vertex_of[kmer[1:] + base], self.k - 1)
            for kmer, vertex in vertex_of.items()
            for base in "ACGT"
            if kmer[1:] + base in vertex_of
        ]
        return st.merge_chains(st.Graph.of(kmers, [self.counts[kmer] for kmer in kmers], links, k=self.k))


class PrefixDictionary:
    """It knows nothing of copies or of contained reads."""

    def index(self, reads, min_overlap):
        strands = [one for text in texts(reads) for one in (text, other_strand(text))]
        starting_with = defaultdict(list)
        for vertex, text in enumerate(strands):
            starting_with[text[:min_overlap]].append(vertex)
        overlaps = [
            (source, target, len(text) - shift)
            for source, text in enumerate(strands)
            for shift in range(1, len(text) - min_overlap + 1)
            for target in starting_with.get(text[shift : shift + min_overlap], ())
            if strands[target][:-1].startswith(text[shift:])
        ]
        return st.ReadGraph.of(reads, overlaps)


class Longest:
    def reduce(self, graph):
        best = {}
        for source, target, length in zip(*(column.tolist() for column in graph.overlaps[:3]), strict=True):
            for end in (source, target ^ 1):
                best[end] = max(best.get(end, ()), (length, source, target))
        return st.ReadGraph.of(
            graph.reads, [(source, target, length) for length, source, target in best.values()]
        )


class LowCoverage:
    def simplify(self, graph):
        return st.merge_chains(st.remove_segments(graph, graph.depths < 8))


class SpannedRepeats:
    def resolve(self, graph, reads):
        onward = {}
        for path in st.read_paths(graph, reads):
            for before, repeat, after in zip(path, path[1:], path[2:], strict=False):
                if len(successors(graph, repeat)) > 1:
                    onward[before], onward[after ^ 1] = (repeat, after), (repeat ^ 1, before ^ 1)
        walks = []
        for start in onward:
            walk = [start]
            while walk[-1] in onward and start ^ 1 not in onward:
                walk += onward[walk[-1]]
            if len(walk) > 1 and start < walk[-1] ^ 1:
                walks.append(walk)
        return st.join_walks(graph, walks)


class MateLinks:
    def scaffold(self, graph, reads):
        paths = st.read_paths(graph, reads)
        pairs = Counter(
            min((ours[-1], theirs[-1] ^ 1), (theirs[-1], ours[-1] ^ 1))
            for ours, theirs in zip(paths[::2], paths[1::2], strict=True)
            if ours and theirs and ours[-1] >> 1 != theirs[-1] >> 1
        )
        return st.add_gaps(graph, [(*ends, 50) for ends, count in pairs.items() if count >= 5])


class CommonWords:
    def polish(self, graph, reads):
        counts, polished = count_words(reads, 21), []
        for segment in range(len(graph)):
            text = bytearray(graph.spell(2 * segment))
            for stop in range(21, len(text) + 1):
                before, own = text[stop - 21 : stop - 1].decode(), chr(text[stop - 1])
                best = max("ACGT", key=lambda base: counts[before + base])
                if counts[before + best] > 10 * counts[before + own]:
                    text[stop - 1] = ord(best)
            polished.append(bytes(text))
        return st.Polished(st.Graph.of(polished, graph.depths, graph.links))
