"""What the exponential methods for finite buffers share."""

import numpy as np

from engine.errors import UnstableError, quoted
from engine.methods import obstacles
from engine.model import Mask, Network, traffic
from engine.wording import figure

__all__ = ["blocking_stations", "exponential_obstacle", "overload_error"]


def blocking_stations(network: Network) -> Mask:
    """The stations that, when full, hold up the jobs sent to them."""
    blocks = np.zeros(len(network.stations), dtype=bool)
    for station in obstacles.finite_stations(network):
        blocks[network.index[station.name]] = station.when_full == "block"
    return blocks


def exponential_obstacle(network: Network) -> str | None:
    return obstacles.general_service(obstacles.in_use(network)) or obstacles.general_arrivals(network)


def overload_error(network: Network, place: int, load: float) -> UnstableError:
    """For an unlimited station that gets `load` times the jobs it can pass on."""
    flows = traffic(network)
    blocked = blocking_stations(network)[flows.routing[[place]].indices].any()
    cause, fix = (
        ("once the time it spends blocked is counted", "Add places or speed at the stations after it")
        if blocked
        else ("even after the losses before it", "Give it more servers or faster service")
    )
    return UnstableError(
        f"Station {quoted(flows.names[place])} is overloaded {cause}: its load is about "
        f"{figure(max(load, 1))}, so its queue grows without end. {fix}, or cut the arrivals."
    )
