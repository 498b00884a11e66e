"""Overlaps by brute force. An overlap is `(source, target): (length, mismatches)`, in both directions."""

from dna import reverse_complement


def strands(reads):
    return [text for read in reads for text in (read, reverse_complement(read))]


def fits_seed(left, right, mask, substitutions):
    return all(
        (a == b != "N")
        or (
            (mask is None or mask[place % len(mask)] == "0")
            and (
                substitutions is None or any(a in group and b in group for group in substitutions.split(","))
            )
        )
        for place, (a, b) in enumerate(zip(left, right, strict=True))
    )


def judge(left, right, mismatches=0, mask=None, substitutions=None):
    """The mismatches between two texts of one length, or None where they do not match."""
    count = 0
    for a, b in zip(left, right, strict=True):
        count += a != b or a == "N"
        if count > mismatches:
            return None
    twins = reverse_complement(left), reverse_complement(right)
    return (
        count
        if fits_seed(left, right, mask, substitutions) or fits_seed(*twins, mask, substitutions)
        else None
    )


def contained_reads(reads, min_overlap, **rule):
    texts, inside = strands(reads), set()
    for number, read in enumerate(reads):
        for vertex, outer in enumerate(texts):
            if (len(outer), number) <= (len(read), vertex >> 1):
                continue
            starts = range(len(outer) - len(read) + 1) if len(read) >= min_overlap else ()
            if (read == outer != "" and judge(read, read) == 0) or any(
                judge(outer[start : start + len(read)], read, **rule) is not None for start in starts
            ):
                inside.add(number)
                break
    return inside


def all_overlaps(reads, min_overlap, set_aside=(), **rule):
    texts, found = strands(reads), {}
    vertices = [vertex for vertex in range(len(texts)) if vertex >> 1 not in set_aside]
    for source in vertices:
        for target in vertices:
            left, right = texts[source], texts[target]
            for length in range(min(len(left), len(right)) - 1, min_overlap - 1, -1):
                if (
                    source >> 1 < target >> 1
                    and (count := judge(left[-length:], right[:length], **rule)) is not None
                ):
                    found[source, target] = found[target ^ 1, source ^ 1] = (length, count)
                    break
    return found


def irreducible(reads, overlaps):
    """The overlaps that no two others add up to."""
    return {
        (source, target): (length, count)
        for (source, target), (length, count) in overlaps.items()
        if not any(
            (source, middle) in overlaps
            and (middle, target) in overlaps
            and overlaps[source, middle][0] + overlaps[middle, target][0] - len(reads[middle >> 1]) == length
            for middle in range(2 * len(reads))
        )
    }


def overlaps_of(graph):
    """A `ReadGraph` in the oracle's form."""
    found = {}
    for source, target, leaving, entering, edits in zip(
        *(column.tolist() for column in graph.overlaps), strict=True
    ):
        assert source >> 1 < target >> 1 and (source, target) not in found
        found[source, target], found[target ^ 1, source ^ 1] = (leaving, edits), (entering, edits)
    return found
