"""Discrete-event simulation of the whole model, with 95% intervals."""

from engine.model import Network
from engine.result import Result
from engine.simulation.warm_up import until_compiled
from engine.steps import Steps

__all__ = ["obstacle", "steps"]


def obstacle(network: Network) -> str | None:
    return None


def steps(
    network: Network,
    precision: float = 0.01,
    max_seconds: float = 30,
    seed: int = 0,
    workers: int | None = None,
) -> Steps[Result]:
    yield from until_compiled()
    from engine.simulation.run import simulate  # imports numba, which other methods need not wait for

    return (yield from simulate(network, precision, max_seconds, seed, workers))
