import numpy as np
import pytest

from assemblyframe.core.composition import Composition
from assemblyframe.coverage.spectrum_fit import fit_peaks


@pytest.mark.parametrize(
    ("composition", "peaks"),
    [
        (Composition(), {40: 90_000}),
        (Composition("diploid"), {20: 8000, 40: 90_000}),
        (Composition("diploid"), {20: 90_000, 40: 30_000}),
        (Composition("strains", minor_share=0.25), {20: 30_000, 60: 30_000, 80: 60_000}),
        (Composition("community"), {}),
    ],
)
def test_the_peaks_of_a_drawn_spectrum_are_found(composition, peaks):
    rng = np.random.default_rng(0)
    counts = [rng.poisson(depth, size) for depth, size in {0.3: 900_000, **peaks}.items()]
    fitted = fit_peaks(np.bincount(np.concatenate(counts), minlength=160), composition)
    assert fitted[:, 0] == pytest.approx(list(peaks), rel=0.04)
    assert fitted[:, 2] == pytest.approx(list(peaks.values()), rel=0.12)
