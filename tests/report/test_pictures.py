import random
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from dna import random_dna, reverse_complement

from assemblyframe import AssemblyGraph, ReadSet, UsageError, strategies
from assemblyframe.core.graph import Graph
from assemblyframe.report.graph_picture import MOST_NODES
from assemblyframe.report.layout import lay_out
from assemblyframe.report.picture import BLUE, ORANGE, RED

SVG = "{http://www.w3.org/2000/svg}"


def graph_of(lengths, depths=10, links=()):
    return AssemblyGraph(Graph.of(["A" * length for length in lengths], depths, links))


def titled(picture):
    """Each element that has a title, by the title's first part."""
    elements = [e for e in ElementTree.fromstring(picture.svg) if e.find(SVG + "title") is not None]
    return [(element[0].text.partition(":")[0], element) for element in elements]


def drawn_length(element):
    if element.tag == SVG + "circle":
        return 2 * np.pi * float(element.get("r"))
    points = np.array(re.findall(r"-?[\d.]+", element.get("d")), float).reshape(-1, 2)
    return np.hypot(*np.diff(points, axis=0).T).sum()


def test_lengths_are_to_scale_and_colours_follow_depth():
    lengths = [9000, 2500, 2000, 3000, 1500]
    links = [(0, 2, 0), (2, 4, 0), (4, 3, 0), (3, 0, 0), (6, 6, 0)]
    picture = graph_of(lengths, [20, 41, 19, 80, 20], links).plot()
    drawn = dict(titled(picture))
    scales = [drawn_length(drawn[str(row + 1)]) / length for row, length in enumerate(lengths)]
    assert max(scales) / min(scales) < 1.15
    assert [drawn[name].get("stroke") for name in "1234"] == [BLUE, ORANGE, BLUE, RED]
    assert drawn["4"].tag == SVG + "circle"
    assert picture == graph_of(lengths, [20, 41, 19, 80, 20], links).plot()


def test_a_cycle_of_segments_is_round():
    points = np.concatenate(lay_out([30, 10, 20], [(0, 2), (2, 5), (5, 0)]))
    radii = np.abs(points - points.mean())
    assert radii.max() / radii.min() < 1.05


def test_the_branches_of_a_bubble_lie_apart():
    _, upper, lower, _ = lay_out([20, 10, 10, 20], [(0, 2), (0, 4), (2, 6), (4, 6)])
    assert abs(upper[5] - lower[5]) > 3


def test_a_large_graph_shows_a_part_and_says_so():
    chain = graph_of([100] * 5000, links=[(2 * row, 2 * row + 2, 0) for row in range(4999)])
    assert 100 < len(titled(picture := chain.plot())) <= MOST_NODES
    assert "of 5,000 segments" in picture.svg
    assert sorted(name for name, _ in titled(chain.plot(around=50, distance=1))) == ["49", "50", "51"]


def test_tangles_of_short_segments_become_knots_so_that_all_long_ones_show():
    lengths = [50_000 if row % 100 == 0 else 40 for row in range(1000)]
    ring = graph_of(lengths, links=[(2 * row, 2 * (row + 1) % 2000, 0) for row in range(1000)])
    names = [name for name, _ in titled(ring.plot())]
    assert sorted(names) == sorted([str(row + 1) for row in range(0, 1000, 100)] + ["99 short segments"] * 10)


@pytest.mark.parametrize("seed", range(20))
def test_any_small_graph_fits_its_frame(seed):
    rng = random.Random(seed)
    lengths = [rng.choice([0, 1, 50, 5000]) for _ in range(rng.randint(1, 12))]
    links = [(*rng.choices(range(2 * len(lengths)), k=2), 0) for _ in range(rng.randint(0, 14))]
    picture = graph_of(lengths, rng.choices([0, 3, 900], k=len(lengths)), links).plot()
    frame = ElementTree.fromstring(picture.svg)
    assert len(titled(picture)) == len(lengths) or "main components" in picture.svg
    assert not re.search("nan|inf", picture.svg)
    for _, element in titled(picture):
        points = np.array(re.findall(r"-?[\d.]+", element.get("d", "")), float).reshape(-1, 2)
        assert ((points >= 0) & (points <= [float(frame.get("width")), float(frame.get("height"))])).all()


def test_names_stay_text(tmp_path):
    (tmp_path / "g.gfa").write_bytes(b'S\t<b>&"\xff\tACGT\nS\tx\tAC\nL\tx\t+\t<b>&"\xff\t+\t1M\n')
    picture = AssemblyGraph.from_gfa(tmp_path / "g.gfa").plot()
    assert titled(picture)[0][0] == '<b>&"\ufffd'
    with pytest.raises(UsageError, match="SVG"):
        picture.save(tmp_path / "g.png")


def test_reads_lie_where_their_overlaps_put_them():
    genome = random_dna(random.Random(1), 140)
    starts = [20, 0, 60, 40, 80]
    reads = [genome[start : start + 60] for start in starts]
    reads[2] = reverse_complement(reads[2])
    overlaps = (
        ReadSet.from_sequences([*reads, genome[5:50]])
        .index(strategies.IncrementalHash(), min_overlap=20)
        .overlaps()
    )
    for graph, edges in ((overlaps, 7), (overlaps.reduce(), 4)):
        drawn = titled(graph.plot())
        assert len(drawn) - 5 == edges == len(graph.to_pandas()) == len(graph.to_gfapy().dovetails)
        assert [name for name, _ in drawn[edges:]] == [f"read_{number}" for number in (2, 1, 4, 3, 5)]
        assert [element.get("fill") == ORANGE for _, element in drawn[edges:]] == [0, 0, 0, 1, 0]
        network = graph.to_networkx()
        assert (len(network), network.size(), network.edges["read_4+", "read_3-"]) == (
            10,
            2 * edges,
            {"overlap": 40},
        )
