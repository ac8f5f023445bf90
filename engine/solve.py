"""The one way in to every method."""

from dataclasses import replace
from typing import Any

from engine.errors import NetworkError, NotApplicableError, quoted, suggestion
from engine.methods import METHODS
from engine.model import Network
from engine.model.problems import check_solvable
from engine.result import Result

__all__ = ["solve"]


def solve(network: Network, method: str = "auto", **options: Any) -> Result:
    """Solve `network` by the method of that name in `METHODS`.

    Raises `NetworkError` for an incomplete network or a bad option, `UnstableError` if there is no
    steady state, and `NotApplicableError` if the method does not suit the network.
    """
    if not isinstance(network, Network):
        raise NetworkError("solve needs a Network. Make one with engine.load or engine.Network.from_dict.")
    if not isinstance(method, str) or method not in METHODS:
        raise NetworkError(f"There is no method {quoted(method)}. {suggestion(method, METHODS)}")
    entry = METHODS[method]
    options = entry.checked_options(options)
    warnings = check_solvable(network)
    if obstacle := entry.obstacle(network):
        raise NotApplicableError(
            f'The method "{method}" does not suit this network. {obstacle} Use "auto" or "simulation".'
        )
    try:
        result: Result = entry.module.solve(network, **options)
    except FloatingPointError as error:
        raise NotApplicableError(
            f'The method "{method}" lost numerical accuracy on this network ({error}). Check for extreme '
            "times, rates or SCVs, or use another method."
        ) from error
    return replace(result, warnings=warnings + result.warnings) if warnings else result
