"""The parameters of a network that a what-if can change, and how a change is applied."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, cast, get_args

from engine.errors import NetworkError, quoted, suggestion
from engine.model import Change, Network
from engine.model.parts import Parameter

__all__ = ["Setting", "apply_changes", "settings"]

_LABELS = {
    "demand": "Demand",
    "population": "Population",
    "arrival_rate": "Arrival rate at",
    "arrival_scv": "Arrival variability (SCV) at",
    "service_mean": "Service time at",
    "service_scv": "Service variability (SCV) at",
    "servers": "Servers at",
    "capacity": "Capacity of",
    "mean_uptime": "Time between failures at",
    "mean_repair": "Repair time at",
    "routing": "Share sent from",
}


@dataclass(frozen=True)
class Setting:
    """One parameter of a network, named as a `Change` names it."""

    parameter: Parameter
    station: str | None = None
    to: str | None = None

    @classmethod
    def of(cls, change: Change) -> "Setting":
        return cls(change.parameter, change.station, change.to)

    @property
    def label(self) -> str:
        return " ".join(filter(None, [_LABELS[self.parameter], self.station, self.to and f"to {self.to}"]))

    @property
    def is_whole(self) -> bool:
        return self.parameter in ("population", "servers", "capacity")

    def unit(self, network: Network) -> str:
        time = network.time_unit or "time unit"
        if self.parameter in ("service_mean", "mean_uptime", "mean_repair"):
            return time
        units = {"demand": "× today's", "arrival_rate": f"per {time}", "capacity": "places, service included"}
        return units.get(self.parameter, "")

    def at(self, value: float) -> Change:
        """The change that gives this parameter that value."""
        if self.parameter not in _LABELS:
            advice = suggestion(self.parameter, get_args(Parameter))
            raise NetworkError(f"There is no parameter {quoted(self.parameter)}. {advice}")
        if not 0 <= value <= 1e30 or 0 < value < 1e-30:
            raise NetworkError(f"{self.label} cannot be {value:g}. Give it a finite value of 0 or more.")
        return Change(parameter=self.parameter, station=self.station, to=self.to, value=float(value))


def settings(network: Network) -> dict[Setting, float]:
    """Every parameter that the network has, with its present value."""
    return dict(_settings(network))


def _settings(network: Network) -> Iterator[tuple[Setting, float]]:
    if network.population is not None:
        yield Setting("population"), network.population
    else:
        yield Setting("demand"), 1.0
    streams: dict[str, list[Any]] = {}
    for arrival in network.arrivals:
        streams.setdefault(arrival.to, []).append(arrival)
    for station in network.stations:
        own = streams.get(station.name, [])
        values = {
            "servers": None if station.servers == "infinite" else station.servers,
            "service_mean": station.service.mean,
            "service_scv": station.service.scv,
            "capacity": station.capacity,
            "mean_uptime": station.breakdowns and station.breakdowns.mean_uptime,
            "mean_repair": station.breakdowns and station.breakdowns.mean_repair,
            "arrival_rate": sum(stream.rate for stream in own) if own else None,
            "arrival_scv": sum(stream.scv for stream in own) / len(own) if own else None,
        }
        for parameter, value in values.items():
            if value is not None:
                yield Setting(cast(Parameter, parameter), station.name), cast(float, value)
    for arc in network.routing:
        yield Setting("routing", arc.source, arc.to), arc.probability


def apply_changes(network: Network, changes: Iterable[Change]) -> Network:
    """The network with the changes made. Demand is applied last, on top of any arrival rate that is set."""
    data = network.to_dict()
    for change in sorted(changes, key=lambda change: change.parameter == "demand"):
        if change.parameter in ("demand", "population"):
            _change_load(network, data, change)
            continue
        if change.station is None:
            raise NetworkError(f'The parameter "{change.parameter}" needs a station. Name one.')
        network.station(change.station)
        if change.parameter == "routing":
            _change_share(network, data, change)
        elif change.parameter.startswith("arrival"):
            _change_streams(data, change)
        else:
            _change_station(data["stations"][network.index[change.station]], change)
    return Network.from_dict(data)


def _change_load(network: Network, data: dict[str, Any], change: Change) -> None:
    if change.station is not None:
        raise NetworkError(
            f'"{change.parameter}" is the whole network\'s, so it takes no station. Leave that out.'
        )
    if (change.parameter == "population") != network.is_closed:
        kind, other = ("closed", "population") if network.is_closed else ("open", "demand")
        raise NetworkError(f'This network is {kind}, so it has no {change.parameter}. Change "{other}".')
    if network.is_closed:
        data["population"] = change.value
    for arrival in data.get("arrivals", ()):
        arrival["rate"] *= change.value


def _change_station(station: dict[str, Any], change: Change) -> None:
    if change.parameter.startswith("service_"):
        station["service"][change.parameter.removeprefix("service_")] = change.value
    elif change.parameter.startswith("mean_"):
        if "breakdowns" not in station:
            raise NetworkError(
                f"Station {quoted(change.station)} has no breakdowns to change. Add them first."
            )
        station["breakdowns"][change.parameter] = change.value
    else:
        station[change.parameter] = change.value
        if change.parameter == "servers" and "capacity" in station:
            station["capacity"] = max(station["capacity"], change.value)  # a server brings its own place


def _change_streams(data: dict[str, Any], change: Change) -> None:
    streams = [stream for stream in data.get("arrivals", ()) if stream["to"] == change.station]
    if not streams:
        raise NetworkError(f"No arrivals enter station {quoted(change.station)}. Add a stream there first.")
    total = sum(stream["rate"] for stream in streams)
    for stream in streams:
        if change.parameter == "arrival_scv":
            stream["scv"] = change.value
        else:
            stream["rate"] = change.value * (stream["rate"] / total if total else 1 / len(streams))


def _change_share(network: Network, data: dict[str, Any], change: Change) -> None:
    """Set one arc's probability. The station's other arcs, and its way out, keep their proportions."""
    if change.to is None:
        raise NetworkError(
            f"A routing share needs both ends. Name where it goes from {quoted(change.station)}."
        )
    leaving = [arc for arc in data.get("routing", ()) if arc["from"] == change.station]
    chosen = next((arc for arc in leaving if arc["to"] == change.to), None)
    if chosen is None:
        raise NetworkError(
            f"There is no arc from {quoted(change.station)} to {quoted(change.to)}. Add it first."
        )
    others = [arc for arc in leaving if arc is not chosen]
    rest = sum(arc["probability"] for arc in others)
    if not network.is_closed:
        rest = max(rest, 1 - chosen["probability"])
    for arc in others:
        share = arc["probability"] / rest if rest else network.is_closed / len(others)
        arc["probability"] = share * max(0.0, 1 - change.value)
    chosen["probability"] = change.value
