"""Named what-ifs, kept inside the network so that they are saved with it and follow its edits."""

from collections.abc import Iterable

from engine.errors import NetworkError, quoted, suggestion
from engine.model import Change, Network, Scenario
from engine.planning.changes import Setting, apply_changes, settings

__all__ = ["promote", "scenario_network", "with_scenario", "without_scenario"]

_FORMER = "Before"


def _named(network: Network, name: str) -> Scenario:
    by_name = {scenario.name: scenario for scenario in network.scenarios}
    if name not in by_name:
        raise NetworkError(f"There is no scenario {quoted(name)}. {suggestion(name, by_name)}")
    return by_name[name]


def with_scenario(network: Network, name: str, changes: Iterable[Change]) -> Network:
    """The network with a scenario added, or put in the place of one of that name."""
    by_name: dict[str, object] = {scenario.name: scenario for scenario in network.scenarios}
    return network.replace(
        scenarios=list((by_name | {name: {"name": name, "changes": tuple(changes)}}).values())
    )


def without_scenario(network: Network, name: str) -> Network:
    dropped = _named(network, name)
    return network.replace(scenarios=[scenario for scenario in network.scenarios if scenario is not dropped])


def scenario_network(network: Network, name: str) -> Network:
    """The network as it would be in that scenario."""
    return apply_changes(network.replace(scenarios=()), _named(network, name).changes)


def promote(network: Network, name: str) -> Network:
    """Make a scenario the network. The others, and the former network, stay as scenarios of the new one."""
    promoted = scenario_network(network, name)
    former = f"{_FORMER} {name}"[:200]
    scenarios = {former: _differences(promoted, network)}
    for scenario in network.scenarios:
        if scenario.name not in (name, former):
            try:
                scenarios[scenario.name] = _differences(promoted, scenario_network(network, scenario.name))
            except NetworkError:
                scenarios[scenario.name] = scenario.changes  # it did not fit before either; keep it as it is
    return promoted.replace(scenarios=[{"name": key, "changes": value} for key, value in scenarios.items()])


def _differences(base: Network, other: Network) -> tuple[Change, ...]:
    """Changes that turn `base` into `other`."""
    changes: list[Change] = []
    wanted = settings(other)
    # Setting one share moves its neighbours, so it can take several rounds to place them all.
    for _ in range(50):
        present = settings(apply_changes(base, changes))
        off = [s for s, value in wanted.items() if abs(present.get(s, 0) - value) > 1e-9 * value + 1e-300]
        if not off:
            break
        changes += _at_once(off, wanted, present)
    return tuple(changes)


def _at_once(off: list[Setting], wanted: dict[Setting, float], present: dict[Setting, float]) -> list[Change]:
    """Every plain change, but for each station only the share that is furthest out."""
    furthest: dict[str | None, Setting] = {}
    for setting in sorted(off, key=lambda s: abs(present.get(s, 0) - wanted[s])):
        if setting.parameter == "routing":
            furthest[setting.station] = setting
    return [s.at(wanted[s]) for s in off if s.parameter != "routing" or furthest[s.station] == s]
