"""Chooses the method: exact where that is cheap, else the best approximation, else simulation."""

from dataclasses import replace

from engine.methods.table import METHODS
from engine.model import Network
from engine.result import Result

__all__ = ["obstacle", "solve"]


def obstacle(network: Network) -> str | None:
    return None


def solve(network: Network) -> Result:
    for name in ("exact", "qna", "qnet", "lee-pollock"):
        if METHODS[name].obstacle(network) is None:
            return replace(METHODS[name].module.solve(network), reason=METHODS[name].good_for)
    return METHODS["simulation"].module.solve(network, max_seconds=3)
