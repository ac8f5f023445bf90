"""Means of an RBM in the orthant by simulation: a judge that shares nothing with the polynomial solver."""

import numba
import numpy as np

from engine.brownian.rbm import Rbm
from engine.model import Floats

_BATCHES, _STEPS_PER_BATCH = 1000, 4000


def simulated_means(rbm: Rbm) -> Floats:
    """Each mean from the shortest step whose run is still long and precise enough for that coordinate."""
    speeds = rbm.covariance.diagonal() / np.maximum(rbm.product_form_means, rbm.bottleneck_means) ** 2
    means, found = np.zeros(len(rbm)), np.zeros(len(rbm), dtype=bool)
    for step_share in (0.003, 0.03, 0.3):
        estimates, half_widths = _estimate(rbm, step_share)
        means = np.where(found, means, estimates)
        relaxations = _BATCHES * _STEPS_PER_BATCH * step_share * speeds / speeds.max()
        found |= ((relaxations > 1000) | (speeds == 0)) & (half_widths < 0.015 * estimates)
        if found.all():
            break
    return means


def _estimate(rbm: Rbm, step_share: float) -> Floats:
    """Means and 95% half-widths, with the martingales and increments of all quadratics as controls."""
    scales = np.maximum(rbm.product_form_means, rbm.bottleneck_means)
    covariance = rbm.covariance / np.outer(scales, scales)
    covariance *= (step := step_share / covariance.diagonal().max())
    root = np.linalg.cholesky(covariance + np.diag(1e-10 * covariance.diagonal() + 1e-20))
    reflection = rbm.reflection * scales / scales[:, None]
    means, martingales, ends = _run(rbm.drift / scales * step, root, reflection, np.random.default_rng(1))
    first, second = np.triu_indices(len(rbm))
    moments = np.hstack([ends, ends[:, first] * ends[:, second]])
    controls = np.column_stack([np.ones(_BATCHES - 1), martingales[1:], np.diff(moments, axis=0)])
    fit = np.linalg.lstsq(controls, means[1:], rcond=None)[0]
    spread = (means[1:] - controls @ fit).std(axis=0) / np.sqrt(_BATCHES - controls.shape[1])
    return np.array([fit[0], 2 * spread]) * scales


@numba.njit(fastmath=True)
def _run(
    drift: Floats, root: Floats, reflection: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Unit steps, each pushed by enough to lift its Brownian bridges' minima to zero."""
    size = len(drift)
    variances = (root**2).sum(axis=1)
    means, ends = np.zeros((_BATCHES, size)), np.zeros((_BATCHES, size))
    martingales = np.zeros((_BATCHES, size * (size + 1)))
    state, noise, lowest = np.ones(size), np.zeros(size), np.zeros(size)
    for batch in range(_BATCHES):
        for _ in range(_STEPS_PER_BATCH):
            for i in range(size):
                noise[i] = rng.standard_normal()
            for i in range(size):
                move = drift[i]
                for j in range(size):
                    move += root[i, j] * noise[j]
                    martingales[batch, i * size + j] += state[i] * noise[j]
                martingales[batch, size**2 + i] += noise[i]
                means[batch, i] += state[i]
                dip = np.sqrt(move**2 + 2 * variances[i] * rng.standard_exponential())
                lowest[i] = state[i] + (move - dip) / 2
                state[i] += move
            if lowest.min() < 0:
                _push_up(state, lowest, reflection)
        ends[batch] = state
    return means / _STEPS_PER_BATCH, martingales / _STEPS_PER_BATCH, ends


@numba.njit(fastmath=True)
def _push_up(state: Floats, lowest: Floats, reflection: Floats) -> None:
    """Push from each face in turn until no minimum is below zero."""
    while lowest.min() < -1e-7:
        for face in range(len(state)):
            if lowest[face] < 0:
                amount = -lowest[face] / reflection[face, face]
                for i in range(len(state)):
                    lowest[i] += reflection[i, face] * amount
                    state[i] += reflection[i, face] * amount
