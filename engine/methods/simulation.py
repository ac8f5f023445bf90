"""Discrete-event simulation of the whole model, with 95% intervals."""

from typing import Any

from engine.model import Network
from engine.result import Result
from engine.steps import Steps, finish

__all__ = ["obstacle", "solve", "steps"]


def obstacle(network: Network) -> str | None:
    return None


def solve(network: Network, **options: Any) -> Result:
    return finish(steps(network, previews=False, **options))


def steps(
    network: Network,
    precision: float = 0.01,
    max_seconds: float = 30,
    seed: int = 0,
    workers: int | None = None,
    previews: bool = True,
) -> Steps[Result]:
    from engine.simulation.run import simulate  # imports numba, which other methods need not wait for

    return (yield from simulate(network, precision, max_seconds, seed, workers, previews))
