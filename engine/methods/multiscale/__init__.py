"""Multiscale decomposition; `docs/methods/multiscale.md` derives it.

A station passes its arrivals through over long spans and sends its own services over short ones.
`variances` solves every flow's variance at every time scale, and `waits` reads each wait off those.
"""

import numpy as np

from engine.methods import obstacles
from engine.methods.assemble import result_from_waits
from engine.methods.multiscale.spacing import never_waits
from engine.methods.multiscale.stations import Stations
from engine.methods.multiscale.variances import solve_variances
from engine.methods.multiscale.waits import mean_waits
from engine.model import Network, traffic
from engine.result import Result

__all__ = ["MAX_STATIONS", "obstacle", "solve"]

MAX_STATIONS = 1_000  # the work grows with the cube of this


def obstacle(network: Network) -> str | None:
    if (count := int(traffic(network).reached.sum())) > MAX_STATIONS:
        return f'It takes up to {MAX_STATIONS:,} stations, not {count:,}; "qna" has no such limit.'
    return obstacles.closed(network) or obstacles.finite_buffers(network)


def solve(network: Network) -> Result:
    stations = Stations.of(network, never_waits(network))
    variances = solve_variances(stations)
    waits = np.zeros(len(network.stations))
    waits[stations.places] = mean_waits(stations, variances)
    unsettled = "The flows' variances did not settle, so the waits are rough. Check them by simulation."
    return result_from_waits(network, "multiscale", waits, warnings=() if variances.settled else (unsettled,))
