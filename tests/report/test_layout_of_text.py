import itertools
import random
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from assemblyframe.core.graph import Graph
from assemblyframe.report.graph_picture import draw_graph
from assemblyframe.report.overview import SampleResult, page_lines

SVG = "{http://www.w3.org/2000/svg}"


@pytest.mark.parametrize("seed", range(8))
def test_in_a_tangle_no_name_covers_another_or_a_segment(seed):
    rng = random.Random(seed)
    texts = ["A" * rng.choice([300, 900, 4000, 60_000]) for _ in range(28)]
    links = [(*rng.choices(range(40), k=2), 0) for _ in range(32)] + [(40, 42, 0), (42, 44, 0), (48, 50, 0)]
    names = {row: f"WWMM_outbreak_2024_{row + 1}" for row in range(len(texts))}
    picture = ElementTree.fromstring(draw_graph(Graph.of(texts, 20, links), contigs=names).svg)
    labels = [
        (complex(float(text.get("x")), float(text.get("y")) - 4), 4.2 * len(text.text), text.text)
        for text in picture.iter(SVG + "text")
        if text.text.startswith("WW")
    ]
    assert len({text for *_, text in labels}) == len(labels) >= 4
    for (one, half, _), (other, size, _) in itertools.combinations(labels, 2):
        assert abs((one - other).imag) >= 12 or abs((one - other).real) >= half + size
    paths = [path.get("d") for path in picture.iter(SVG + "path") if len(path)]
    points = np.array(re.findall(r"-?[\d.]+", " ".join(paths)), float).view(complex)
    for at, half, _ in labels:
        assert not ((abs((points - at).real) < half) & (abs((points - at).imag) < 6)).any()


def test_in_the_overview_an_error_takes_the_width_of_the_figures():
    page = "".join(page_lines([SampleResult("a", Path("a"), None, error="it broke")]))
    (span,) = re.findall(r'<td>a</td><td>failed</td><td colspan="(\d+)">it broke</td></tr>', page)
    assert int(span) + 2 == page.count("<th>")
    assert "0 of 1 samples assembled" in page and "verdict fail: 0." in page
