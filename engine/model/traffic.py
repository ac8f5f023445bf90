"""The traffic equations, and a network's numbers as arrays."""

from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from engine.model.network import Network
from engine.model.routes import Classes, Floats, Mask, arc_matrix, closed_loops, compile_classes, reachable

__all__ = ["Traffic", "solve_balance", "station_routing", "traffic"]


@dataclass(frozen=True, eq=False)
class Traffic:
    """Read-only arrays over the J stations, in the order of `network.stations`.

    Flows are those offered: they take no account of jobs lost at full stations. A closed network's
    flows depend on its throughput, so there `flow` and `load` are per unit of throughput.
    """

    names: tuple[str, ...]
    servers: Floats  # inf at a pure delay
    capacity: Floats  # inf if unlimited
    service_mean: Floats  # repairs included
    service_scv: Floats  # repairs included
    outside_rate: Floats  # α
    outside_scv: Floats  # the streams' SCVs averaged by rate; 1 where there is none
    routing: sparse.csr_array  # P, (J, J); with products, their aggregate, from each cycle into the next too
    classes: Classes
    class_visits: Floats  # (K,) per job or cycle
    visits: Floats  # per job or cycle; 0 where no job comes, and in a trap
    flow: Floats  # λ = α + P'λ
    load: Floats  # ρ = λτ/m, the traffic intensity; 0 at a pure delay
    reached: Mask
    trapped: Mask  # in a loop that jobs enter and never leave


def solve_balance(matrix: sparse.csr_array, source: Floats) -> Floats:
    """The x with x = source + matrix' x."""
    size = len(source)
    # Sparse LU fills in badly on tangled graphs, so it only pays for large and very sparse ones.
    if size > 300 and matrix.nnz < 3 * size:
        return spsolve(sparse.eye_array(size, format="csc") - matrix.T.tocsc(), source)
    return np.linalg.solve(np.eye(size) - matrix.T.toarray(), source).astype(float)


@lru_cache(maxsize=64)
def traffic(network: Network) -> Traffic:
    """Solve the traffic equations. This never fails, so half-drawn networks can be shown."""
    size = len(network.stations)
    classes = compile_classes(network)
    class_reached = reachable(classes.routing, classes.entry > 0)
    class_trapped = np.zeros_like(class_reached)
    for loop in closed_loops(classes.routing):
        class_trapped[loop] = class_reached[loop]
    live = np.flatnonzero(class_reached & ~class_trapped)
    class_visits = np.zeros(len(classes.station))
    inner = classes.routing if len(live) == len(class_visits) else classes.routing[live][:, live]
    class_visits[live] = np.maximum(solve_balance(inner, classes.entry[live]), 0)

    def by_station(values: Floats | Mask) -> Floats:
        return np.bincount(classes.station, values, size).astype(float)

    outside_rate, outside_variance = np.zeros(size), np.zeros(size)
    for arrival in network.arrivals:
        outside_rate[network.index[arrival.to]] += arrival.rate
        outside_variance[network.index[arrival.to]] += arrival.rate * arrival.scv
    mean, scv = np.array([s.effective_service for s in network.stations], dtype=float).reshape(size, 2).T
    servers = np.array([np.inf if s.servers == "infinite" else s.servers for s in network.stations], float)
    visits = by_station(class_visits)
    flow = visits if network.is_closed else visits * outside_rate.sum()
    if network.products:
        routing = station_routing(classes, class_visits, visits)
    else:
        routing = arc_matrix(network) if network.is_closed else classes.routing
    solved = Traffic(
        names=network.names,
        servers=servers,
        capacity=np.array([station.capacity or np.inf for station in network.stations], dtype=float),
        service_mean=mean.copy(),
        service_scv=scv.copy(),
        outside_rate=outside_rate,
        outside_scv=np.divide(outside_variance, outside_rate, out=np.ones(size), where=outside_rate > 0),
        routing=routing,
        classes=classes,
        class_visits=class_visits,
        visits=visits,
        flow=flow,
        load=flow * mean / servers,
        reached=by_station(class_reached) > 0,
        trapped=by_station(class_trapped) > 0,
    )
    for field in fields(solved):
        if isinstance(array := getattr(solved, field.name), np.ndarray):
            array.flags.writeable = False
    return solved


def station_routing(classes: Classes, class_visits: Floats, visits: Floats) -> sparse.csr_array:
    """Station-to-station probabilities averaged over each station's classes, a job's exit leading to `entry`."""
    count = len(classes.station)
    at_station = sparse.csr_array(
        (np.ones(count), (np.arange(count), classes.station)), shape=(count, len(visits))
    )
    weighted = at_station.T @ sparse.diags_array(class_visits)
    leaving = 1 - classes.routing.sum(axis=1)
    ending = sparse.csr_array((weighted @ np.where(leaving > 1e-12, leaving, 0))[:, None])
    starting = sparse.csr_array((classes.entry @ at_station)[None, :])
    flows = weighted @ classes.routing @ at_station + ending @ starting
    per_visit = np.divide(1, visits, out=np.zeros(len(visits)), where=visits > 0)
    return sparse.csr_array(sparse.diags_array(per_visit) @ flows)
