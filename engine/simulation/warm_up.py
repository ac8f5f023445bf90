"""Compiles the kernels ahead of need: `python -m engine.simulation.warm_up`."""

import os
import threading

from engine.examples import example
from engine.solve import solve
from engine.steps import Progress, Steps

__all__ = ["being_compiled", "until_compiled", "warm_up"]

# Held while another process fills the cache, so that this one does not do the same work beside it.
being_compiled = threading.Lock()


def until_compiled() -> Steps[None]:
    """Yield at least once, and go on yielding while another process compiles."""
    yield Progress(0.0)
    while not being_compiled.acquire(timeout=0.1):
        yield Progress(0.0)
    being_compiled.release()


def warm_up() -> None:
    network = example("three-stations")
    solve(network, "simulation", max_seconds=1e-3, workers=1)
    solve(network, "hybrid")


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # the first page comes first
    warm_up()
