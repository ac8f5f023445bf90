"""The network equations: the variance of each station's input at every time scale."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.methods.multiscale.stations import Stations
from engine.model import Floats

__all__ = ["Variances", "memory_rate", "solve_variances"]

# In ln t. The curves are smoothed over twice this afterwards, so a finer grid changes nothing.
_STEP = 1.0
_TOLERANCE = 1e-3
_MOST_PASSES = 200
_MATRIX_CELLS = 2**21  # solved at once, over several time scales


@dataclass(frozen=True, eq=False)
class Variances:
    log_times: Floats  # (T,)
    fresh_input: Floats  # (T, J) Vo, the variance rate of the input with the station's own output held fixed
    returning: Floats  # (T, J) p, the chance that a job comes back within the time scale
    settled: bool


def memory_rate(scv: Floats) -> Floats:
    """How fast a renewal count's dispersion moves from 1 to its SCV, per event counted.

    It follows from the third moment of an Erlang time, or of a balanced hyperexponential above SCV 1.
    """
    return np.where(scv <= 1, 6, 2) / (1 + scv)


def _dispersion(scv: Floats, mean_count: Floats) -> Floats:
    """Variance over mean of a stationary renewal count."""
    return scv + (1 - scv) * special.exprel(-memory_rate(scv) * mean_count)


def _queue_weight(scaled_time: Floats) -> Floats:
    """w*: the share of a Brownian queue's output variance that is its input's (Whitt and You)."""
    y = np.clip(scaled_time, 1e-8, 1e12)
    density = np.exp(-np.minimum(y, 1e3) / 2) / np.sqrt(2 * np.pi)
    shortfall = 1 + (y**2 + 2 * y - 1) * special.erfc(np.sqrt(y / 2)) - 2 * np.sqrt(y) * (1 + y) * density
    return np.clip(1 - shortfall / (2 * y), 0, 1)


def _delay_weight(stations: Stations, times: Floats) -> Floats:
    """The same share where nobody waits, exact for exponential delays.

    It is the spread of a delay that blurs a flow, but in a loop its whole length holds a job back.
    """
    spread = np.sqrt(stations.service_scv)
    span = stations.service_mean * np.maximum(spread, np.where(stations.in_loop, 1, 1e-12))
    return 1 - special.exprel(-times / span)


def _log_times(stations: Stations) -> Floats:
    per_server = stations.service_mean / np.where(np.isinf(stations.servers), 1, stations.servers)
    shortest = 1e-3 * np.min(per_server * np.where(stations.queues, np.maximum(stations.load, 1e-9), 1))
    variability = max(1, stations.service_scv.max(), stations.stream_scv.max())
    longest = 1e3 * np.max(stations.service_mean / (1 - stations.load) ** 2) * variability
    return np.log(shortest) + _STEP * np.arange(np.log(longest / shortest) / _STEP + 1)


def solve_variances(stations: Stations) -> Variances:
    """Iterate to a fixed point. The time scales are independent, so each stops once it has settled."""
    log_times = _log_times(stations)
    times, flow = np.exp(log_times)[:, None], stations.flow
    by_stream = stations.stream_rate * _dispersion(stations.stream_scv, stations.stream_rate * times)
    arriving = flow @ stations.routing + np.array([stations.from_outside(row) for row in by_stream])
    own_services = _dispersion(stations.service_scv, flow * times / stations.servers)
    services = flow * np.where(stations.queues, own_services, 1)
    spare = np.where(stations.queues, stations.servers / stations.service_mean - flow, 0)
    delay_weight = _delay_weight(stations, times)

    net_input = np.tile(2 * flow, (len(times), 1))  # X
    returning, fresh_input = np.zeros_like(net_input), np.zeros_like(net_input)
    moving = np.arange(len(times))
    for _ in range(_MOST_PASSES):
        net, leaving = net_input[moving], 1 - returning[moving]
        queue_weight = _queue_weight(times[moving] * leaving * spare**2 / net)
        weight = np.where(stations.queues, queue_weight, delay_weight[moving])
        added = (1 - weight) ** 2 * services[moving] + weight * (1 - weight) * net  # z
        fresh, back = _inputs(stations, weight, arriving[moving], added)
        fresh_input[moving], returning[moving] = fresh, back
        net_input[moving] = np.maximum(fresh / (1 - back) + (1 - back) * services[moving], 1e-12 * flow)
        change = np.maximum(abs(net_input[moving] - net) / (net + 0.01 * flow), abs((1 - back) / leaving - 1))
        moving = moving[change.max(axis=1) > _TOLERANCE]
        if not len(moving):
            break
    return Variances(log_times, fresh_input, returning, settled=not len(moving))


def _inputs(stations: Stations, weight: Floats, arriving: Floats, added: Floats) -> tuple[Floats, Floats]:
    """Vo and p for given (T, J) weights.

    With F = (I - P' diag w)⁻¹ P' and G = I + F diag w, the routing covariance H = diag(P'λ) - P' diag(λ) P
    makes diag(G H G') a sum over F∘F alone, so one linear solve for each time scale is all that it takes.
    """
    size, transposed = len(stations.flow), stations.routing.T
    sources = weight**2 * arriving - stations.flow + added
    loops, upstream = np.empty_like(weight), np.empty_like(weight)
    together = max(1, _MATRIX_CELLS // size**2)
    for start in range(0, len(weight), together):
        scales = slice(start, start + together)
        reach = np.linalg.solve(np.eye(size) - transposed * weight[scales, None, :], transposed[None])
        loops[scales] = np.einsum("tii->ti", reach)
        upstream[scales] = np.einsum("tij,tij,tj->ti", reach, reach, sources[scales])
    visits = 1 + weight * loops
    fresh = (arriving * (2 * visits - 1) + upstream - loops**2 * added) / visits**2
    return np.maximum(fresh, 0), np.clip(loops / visits, 0, 1 - 1e-15)
