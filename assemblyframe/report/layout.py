"""Lays out one component, so that each segment is a curve of its own length.

A segment becomes a chain of points one step apart. rustworkx measures the distances between the points and
spreads them by springs; stress majorisation then evens the steps, which springs stretch by a third.
Products go through `einsum`, since BLAS would start its own threads, whatever the settings allow.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from assemblyframe.native.jit import Array, kernel

_PIVOTS = 24  # for more, LAPACK would start its threads
_SPRING_ROUNDS, _STRESS_ROUNDS = 6, 50  # more cost time, for small changes in the picture
_SPRING_SCALE = 10.0  # rustworkx moves a point by a tenth of its unit at most: this makes that one step


def lay_out(steps: list[int], joints: list[tuple[int, int]]) -> list[Array]:
    """The points of each segment, as complex numbers. A joint links two vertices of these segments."""
    import rustworkx

    bounds = np.cumsum([0, *(count + 1 for count in steps)]).tolist()
    chains = [range(start, stop) for start, stop in pairwise(bounds)]
    inner = [pair for chain in chains for pair in pairwise(chain)]
    outer = [(chains[v >> 1][(v & 1) - 1], chains[w >> 1][-(w & 1)]) for v, w in joints]
    skeleton: rustworkx.PyGraph[int, None] = rustworkx.PyGraph(multigraph=False)
    skeleton.add_nodes_from(range(bounds[-1]))
    skeleton.add_edges_from_no_data([pair for pair in inner + outer if pair[0] != pair[1]])
    distances = rustworkx.graph_distance_matrix(skeleton, parallel_threshold=bounds[-1] + 1)
    sprung = rustworkx.spring_layout(
        skeleton,
        pos={point: (x, y) for point, (x, y) in enumerate(_projection(distances) / _SPRING_SCALE)},
        fixed={0},
        k=0.5 / _SPRING_SCALE,
        num_iter=_SPRING_ROUNDS,
        adaptive_cooling=False,
        seed=0,
    )
    places = _evened(np.array([sprung[point] for point in range(bounds[-1])]) * _SPRING_SCALE, distances)
    points = _lying_flat(places[:, 0] + 1j * places[:, 1])
    if inner:
        points /= np.abs(np.diff(points[np.array(inner)])).mean()
    return [points[start:stop] for start, stop in pairwise(bounds)]


def _projection(distances: Array) -> Array:
    """A first guess that has the overall shape right: multidimensional scaling on a few pivots."""
    squares = distances[:, :: len(distances) // _PIVOTS + 1] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    squared_strengths, axes = np.linalg.eigh(np.einsum("ij,ik->jk", centred, centred))
    places = np.einsum("ij,jk->ik", centred, axes[:, :-3:-1]) / squared_strengths[:-3:-1].clip(1e-9) ** 0.25
    places *= distances.max() / max(np.ptp(places[:, 0]), 1e-9)
    # Branches of equal length would lie on one another for ever. The golden angle parts them, without chance.
    angles = 2.39996 * np.arange(len(places))
    shaken: Array = places + 0.3 * np.column_stack([np.cos(angles), np.sin(angles)])
    return shaken


def _evened(places: Array, distances: Array) -> Array:
    """Stress majorisation: bring each pair of points to its distance in the graph, near pairs above all."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    solver = np.diag(weights.sum(axis=1)) - weights + 1 / len(places)
    _invert(solver)
    pulls = (weights * distances).astype(np.float32)
    gaps, rises = np.empty_like(pulls), np.empty_like(pulls)
    for _ in range(_STRESS_ROUNDS):
        x, y = np.ascontiguousarray(places.T, np.float32)
        np.square(np.subtract.outer(x, x, out=gaps), out=gaps)
        gaps += np.square(np.subtract.outer(y, y, out=rises), out=rises)
        gaps += 1e-4
        ratios = np.divide(pulls, np.sqrt(gaps, out=gaps), out=gaps)
        totals = ratios.sum(axis=1)
        forces = (totals * axis - np.einsum("ij,j->i", ratios, axis) for axis in (x, y))
        places = np.column_stack([np.einsum("ij,j->i", solver, force.astype(float)) for force in forces])
    return places


@kernel
def _invert(matrix: Array) -> None:
    """Gauss-Jordan elimination, in place. The matrix is positive definite, so no rows need swapping."""
    for pivot in range(len(matrix)):
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(len(matrix)):
            matrix[pivot, column] *= scale
        for row in range(len(matrix)):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[pivot, column]


def _lying_flat(points: Array) -> Array:
    centred = points - points.mean()
    turned: Array = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    return turned
