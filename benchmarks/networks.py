"""Seeded random networks for benchmarks and property tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine import Network
from engine.model import traffic

SCVS = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


def random_open(
    seed: int,
    size: int,
    *,
    scvs: Sequence[float] = SCVS,
    servers: Sequence[int | str] = (1,),
    loads: tuple[float, float] = (0.3, 0.92),
    feedback: float = 0.3,
) -> Network:
    """A connected open network; each station has an arc backwards with probability `feedback`."""
    rng = np.random.default_rng(seed)
    names = [f"S{place + 1}" for place in range(size)]
    routing = []
    for place in range(size):
        ahead = np.arange(place + 2, min(size, place + 8))
        targets = [place + 1] if place + 1 < size else []
        targets += rng.choice(ahead, min(len(ahead), int(rng.integers(3))), replace=False).tolist()
        shares = (rng.dirichlet(np.full(len(targets), 3.0)) * rng.choice([0.8, 1.0])).tolist()
        if rng.random() < feedback:
            back = rng.uniform(0.05, 0.45)
            targets.append(int(rng.integers(max(0, place - 4), place + 1)))
            shares = [share * (1 - back) for share in shares] + [back]
        routing += [
            {"from": names[place], "to": names[target], "probability": share}
            for target, share in zip(targets, shares, strict=True)
        ]
    entries = [name for place, name in enumerate(names) if place == 0 or rng.random() < 0.2]
    arrivals = [{"to": name, "rate": rng.uniform(0.3, 1), "scv": float(rng.choice(scvs))} for name in entries]
    stations: list[dict[str, Any]] = [{"name": name, "service": {"mean": 1}} for name in names]
    draft = Network.from_dict(
        {"name": f"Random {seed}", "stations": stations, "arrivals": arrivals, "routing": routing}
    )
    for station, flow in zip(stations, traffic(draft).flow, strict=True):
        count = servers[int(rng.integers(len(servers)))]
        busy_servers = rng.uniform(*loads) * (count if isinstance(count, int) else 8)
        station.update(servers=count, service={"mean": busy_servers / flow, "scv": float(rng.choice(scvs))})
    return draft.replace(stations=stations)
