"""Sample paths of an RBM, in the orthant or in a simplex."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

__all__ = ["SamplePath", "sample_path"]

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class SamplePath:
    """Z(t) = Z(0) + X(t) + R Y(t) at evenly spaced times, for a Brownian motion X."""

    times: _Floats  # (n + 1,)
    states: _Floats  # Z, (n + 1, J)
    pushes: _Floats  # Y, (n + 1, J): the total push so far from each face


def sample_path(
    drift: _Floats,
    covariance: _Floats,
    reflection: _Floats,
    start: _Floats,
    duration: float,
    steps: int = 2000,
    seed: int = 0,
) -> SamplePath:
    """An Euler path that stays non-negative: face j, where Z_j = 0, pushes along column j of `reflection`.

    The covariance may be singular. For a simplex pass all J coordinates: the drift and the columns of both
    matrices then sum to zero, so the path keeps the sum of `start`.
    """
    size, step = len(drift), duration / steps
    noise = np.random.default_rng(seed).standard_normal((steps, size))
    moves = drift * step + np.sqrt(step) * noise @ _square_root(covariance).T
    states, pushes = np.empty((steps + 1, size)), np.zeros((steps + 1, size))
    states[0] = start
    for place, move in enumerate(moves, 1):
        state = states[place - 1] + move
        if state.min() < 0:
            pushes[place] = _least_push(reflection, state)
            state = np.maximum(state + reflection @ pushes[place], 0)
        states[place] = state
    return SamplePath(np.linspace(0, duration, steps + 1), states, pushes.cumsum(axis=0))


def _square_root(covariance: _Floats) -> _Floats:
    """An L with LL' = covariance, found from the correlations so that small coordinates keep their digits."""
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 0))
    divisors = np.where(deviations > 0, deviations, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisors, divisors))
    return deviations[:, None] * vectors * np.sqrt(np.where(values > 1e-12, values, 0))


def _least_push(reflection: _Floats, state: _Floats) -> _Floats:
    """The y ≥ 0 with state + Ry ≥ 0 that pushes only from faces where that is 0, by Murty's pivoting."""
    pushing = np.zeros(len(state), dtype=bool)
    push = np.zeros(len(state))
    slack = 1e-12 * np.abs(state).max()
    for _ in range(10 * len(state)):
        wrong = np.where(pushing, push < 0, state + reflection @ push < -slack)
        if not wrong.any():
            break
        pushing[wrong.argmax()] ^= True
        push[:] = 0
        push[pushing] = np.linalg.lstsq(reflection[pushing][:, pushing], -state[pushing], rcond=None)[0]
    return np.maximum(push, 0)
