"""Errors that the readings of a batch share. They widen the fit's covariance, and leave its estimate."""

import numpy as np

from degcore._common.types import Floats
from degcore.life._fit.readings import Readings
from degcore.life._fit.units import Units


def inverse_root(matrix: Floats) -> Floats:
    """`root` such that ``root @ root.T`` is the inverse of a symmetric matrix."""
    sizes = (np.abs(np.diag(matrix)) + 1e-9) ** -0.5
    eigenvalues, vectors = np.linalg.eigh((matrix + matrix.T) / 2 * np.outer(sizes, sizes))
    return np.asarray(sizes[:, None] * vectors / np.sqrt(np.maximum(np.abs(eigenvalues), 1e-14)))


def with_shifts(
    units: Units, design: Floats, weighted: Floats, prior: Floats, values: Floats
) -> tuple[Floats, float]:
    """`Estimate.root` and `Estimate.shift`.

    `weighted` is the smoothing of the `design` and the response. `values` are the shared parameters, and
    `prior` their prior precision.
    """
    readings = units.readings
    root = inverse_root(design.T @ weighted[:, :-1] + np.diag(prior + (np.arange(prior.size) == 1)))
    if (count := int(readings.batch.max()) + 1) == 0:
        return root, 0.0
    batches = (readings.batch[:, None] == np.arange(count)).astype(float)
    solved = units.smooth(batches).weighted
    # Only batch means count here. Paces that differ would otherwise seem to tell a shift from the curve.
    inner, means = batches.T @ solved, batches.T @ design / batches.sum(axis=0)[:, None]
    scores = batches.T @ weighted[:, -1]
    free = inverse_root(means.T @ inner @ means + np.diag(prior + 1e-6))
    taken = free.T @ means.T @ inner
    residual = scores - taken.T @ (free.T @ (means.T @ scores - prior * values))
    # Batches that the curve can follow exactly tell nothing, so the scale is the readings' own variance.
    least = float(np.median(1 / np.maximum(np.diag(inner), 1e-12)))
    information, residual = least * (inner - taken.T @ taken), least**0.5 * residual
    if readings.n_units == readings.time.size:
        # The specimens' variance was fitted with the shifts in it. Within their batches it is less.
        within = float(units.response @ weighted[:, -1] - scores @ np.linalg.solve(inner, scores))
        within = max(within / (readings.n_units - count), 1e-6)
        least, residual = least * within, residual / within**0.5
    covariance, variance = _covariance(readings, information, residual)
    sizes, vectors = np.linalg.eigh(least * covariance)
    shifts = vectors * np.sqrt(np.maximum(sizes, 0)) @ vectors.T
    moved = root @ (root.T @ (design.T @ solved))
    return np.block([[root, -moved @ shifts], [np.zeros((count, len(root))), shifts]]), least * variance


def _covariance(readings: Readings, information: Floats, scores: Floats) -> tuple[Floats, float]:
    """The shifts' posterior covariance by REML, and the variance of one shift.

    A shift may pass, as a gauge's does, or last, as the effect of a hot spell does. The two are averaged by
    their evidence. The prior is even in the log of a small variance, and falls off past the readings' own.
    """
    kinds, specimens = [np.eye(scores.size)], readings.n_units == readings.time.size
    if not specimens:
        spans = np.diff(np.unique(readings.time), prepend=0)
        kinds.append(np.tril(np.tile(np.sqrt(spans / spans.mean()), (spans.size, 1))))
    grid = np.geomspace(1e-3, 1e5, 41)
    evidence = np.empty((len(kinds), grid.size))
    for row, kind in zip(evidence, kinds, strict=True):
        sizes, vectors = np.linalg.eigh(kind.T @ information @ kind)
        seen, loads = (scores @ kind @ vectors) * (sizes > 1e-9), 1 + grid[:, None] * np.maximum(sizes, 0)
        row[:] = (grid[:, None] * seen**2 / loads - np.log(loads)).sum(axis=1) / 2
    if specimens:
        # Batches of specimens seldom agree exactly, so their prior is even in the standard deviation, up to
        # that of one specimen.
        evidence += np.log(grid) / 2 - np.log1p(grid * scores.size / readings.n_units)
    else:
        evidence -= np.log1p(grid)
    weights = np.exp(evidence - evidence.max()) + 1e-300
    # Where so much rests on so few batches, the mean variance is taken, and not the mean deviation's square.
    order = 1.0 if specimens else 0.5
    variances = (weights @ grid**order / weights.sum(axis=1)) ** (1 / order)
    variances *= weights.sum(axis=1) / weights.sum()
    return np.tensordot(variances, [kind @ kind.T for kind in kinds], 1), float(variances.sum())
