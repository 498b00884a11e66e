import numpy as np
import pytest

from assemblyframe.coverage.spectrum import (
    SPECTRUM_BINS,
    choose_cutoff,
    genome_size,
    has_low_members,
    kmer_depth,
)


def spectrum_of(*members):
    """Each member is (thousands of bases, depth); one base in 1000 is miscalled as each other."""
    rng, counts = np.random.default_rng(0), []
    for size, depth in members:
        counts += [rng.poisson(depth, 10 * size), rng.poisson(depth / 1000, 930 * size)]
    seen = np.concatenate(counts)
    return np.bincount(seen[seen > 0], minlength=SPECTRUM_BINS) * 100


@pytest.mark.parametrize("phage_depth", [400, 8000])
def test_a_deep_phage_sets_no_cutoff_for_its_hosts(phage_depth):
    assert choose_cutoff(spectrum_of((40, phage_depth), (3000, 3), (3000, 8))) == 2


def test_the_size_of_a_community_counts_each_member_once():
    spectrum = spectrum_of((1000, 40), (6000, 2), (5000, 3.5), (4000, 6))
    assert has_low_members(spectrum) and not has_low_members(spectrum_of((1000, 40)))
    assert genome_size(spectrum) == pytest.approx(1e6 + 0.59 * 6e6 + 0.86 * 5e6 + 4e6, rel=0.03)  # seen twice


def test_the_peak_of_recurring_errors_is_not_taken_for_the_genome():
    spectrum = spectrum_of((30, 8000))
    assert kmer_depth(spectrum) == pytest.approx(8000, rel=0.02)
    assert genome_size(spectrum) == pytest.approx(30_000, rel=0.02)
