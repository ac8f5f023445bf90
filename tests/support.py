"""Builders and checks that many tests share."""

from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest

import engine
from benchmarks.networks import stored_random_cases
from engine import Network
from engine.papers import paper_cases

DATA = Path(__file__).parent / "data"


def station(name, mean=1.0, scv=1.0, servers=1, distribution=None, **fields):
    service = {"mean": mean, "scv": scv, "distribution": distribution}
    return {"name": name, "servers": servers, "service": service, **fields}


def arcs(*triples):
    return [{"from": source, "to": to, "probability": share} for source, to, share in triples]


def line(rate, *stations, scv=1.0):
    """Open: one arrival stream through the stations in turn."""
    names = [s["name"] for s in stations]
    return Network.from_dict(
        {
            "stations": stations,
            "arrivals": [{"to": names[0], "rate": rate, "scv": scv}],
            "routing": arcs(*((a, b, 1) for a, b in pairwise(names))),
        }
    )


def ring(population, *stations):
    """Closed: the jobs circle the stations in turn."""
    names = [s["name"] for s in stations]
    routing = arcs(*((a, b, 1) for a, b in zip(names, names[1:] + names[:1], strict=True)))
    return Network.from_dict({"stations": stations, "population": population, "routing": routing})


def cases(paper, keep=lambda case: True):
    """One paper's cases, as parameters for a test."""
    return [pytest.param(case, id=key) for key, case in paper_cases(paper).items() if keep(case)]


@cache
def random_cases(*kinds):
    """Generated networks with long reference simulations; kinds are single, multi, blocking and closed."""
    return [case for case in stored_random_cases() if case["id"].startswith(kinds)]


def network_of(case):
    return Network.from_dict(case["network"])


def rescaled(network, factor):
    """The same network with every time multiplied by `factor`."""
    data = network.to_dict()
    for entry in data["stations"]:
        entry["service"]["mean"] *= factor
        if "breakdowns" in entry:
            entry["breakdowns"] = {key: value * factor for key, value in entry["breakdowns"].items()}
    for arrival in data.get("arrivals", ()):
        arrival["rate"] /= factor
    return Network.from_dict(data)


def assert_invariant(network, method, rel=1e-6, **options):
    """Little's law holds, and neither the time unit nor the order of listing changes the answer."""
    result = engine.solve(network, method, **options)
    for figures in result.stations.values():
        assert figures.jobs == pytest.approx(figures.throughput * figures.sojourn, rel=rel)
        assert figures.wait >= 0
    reordered = network.replace(
        stations=network.stations[::-1],
        routing=network.routing[::-1],
        reference=network.reference or (network.names[-1] if network.is_closed and network.routing else None),
    )
    for variant, factor in ((rescaled(network, 3600), 3600), (reordered, 1)):
        other = engine.solve(variant, method, **options)
        assert other.sojourn == pytest.approx(result.sojourn * factor, rel=rel)
        for name, figures in result.stations.items():
            assert other.stations[name].jobs == pytest.approx(figures.jobs, rel=rel)
