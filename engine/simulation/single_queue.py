"""The workload of one M/M/1 queue over time, by Lindley's recursion. It needs no compiled code."""

import numpy as np

from engine.model import Floats

__all__ = ["workload_path"]


def workload_path(load: float, duration: float, seed: int) -> tuple[Floats, Floats]:
    """The corners of the path, three for each job, from empty and with a mean service time of 1."""
    rng = np.random.default_rng(seed)
    arrivals = np.sort(rng.uniform(0, duration, rng.poisson(load * duration) + 1))
    services = rng.exponential(size=len(arrivals))
    gaps = np.diff(arrivals, append=duration)
    walk = np.append(0, np.cumsum(services - gaps))
    waits = (walk - np.minimum.accumulate(walk))[:-1]
    after = waits + services
    falling = np.minimum(after, gaps)
    times = np.column_stack([arrivals, arrivals, arrivals + falling])
    return times.ravel(), np.column_stack([waits, after, after - falling]).ravel()
