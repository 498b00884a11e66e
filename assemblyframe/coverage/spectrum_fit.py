"""Fits the k-mer spectrum with the peaks that a sample of its composition should have."""

from __future__ import annotations

from itertools import product

import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.coverage.spectrum import kmer_depth, valley
from assemblyframe.native.jit import Array

_DEPTHS = np.geomspace(0.7, 2.4, 50)  # times the median count, which may lie on the haplotypes' own peak
_DISPERSIONS = (0, 0.005, 0.015, 0.04, 0.1)  # from pure chance to strong GC bias
_FITTED_DEPTHS = 4  # times the median count; only repeats lie further
_MOST_POINTS = 200


def fit_peaks(spectrum: Array, composition: Composition) -> Array:
    """Rows of (mean, variance, number of k-mers), a normal curve each; none for a community.

    The last bin holds all higher counts, and is left out.
    """
    first, minor = valley(spectrum), composition.minor_share or 0.5
    stop = min(len(spectrum) - 1, _FITTED_DEPTHS * kmer_depth(spectrum))
    counts = np.arange(first, stop, stop // _MOST_POINTS + 1)
    if composition.kind == "community" or not spectrum[counts].any():
        return np.zeros((0, 3))
    shares = {"clonal": [1.0], "diploid": [0.5, 1.0], "strains": [minor, 1 - minor, 1.0]}[composition.kind]
    depths, dispersions = np.array(list(product(_DEPTHS * kmer_depth(spectrum), _DISPERSIONS))).T
    means = np.outer(depths, shares)
    variances = means + dispersions[:, None] * means**2
    curves = normal_curves(means, variances, counts)  # [trial, peak, count]
    sizes = (spectrum[counts].astype(float) @ np.linalg.pinv(curves)).clip(0)
    best = np.square((sizes[..., None] * curves).sum(axis=1) - spectrum[counts]).sum(axis=1).argmin()
    return np.column_stack([means[best], variances[best], sizes[best]])


def normal_curves(means: Array, variances: Array, counts: Array) -> Array:
    """The density of each curve at each count, which is the last axis."""
    means, variances = means[..., None], variances[..., None]
    curves: Array = np.exp(-((counts - means) ** 2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)
    return curves
