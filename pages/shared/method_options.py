"""The folded controls for a method's options."""

from typing import Any

import streamlit as st

from engine.methods import METHODS
from engine.model import Network
from pages.shared.text import plain

__all__ = ["method_options", "option_inputs"]

_CORRECTIONS = {
    "whitt": "Whitt's",
    "none": "None",
    "klb": "Kraemer and Langenbach-Belz",
    "dai-nguyen-reiman": "As in Dai, Nguyen and Reiman",
}


def method_options(network: Network, method: str) -> dict[str, Any]:
    """A fold with the method's options, and with why the other methods are not on offer."""
    with st.expander("Expert options, and methods that do not apply"):
        options = {} if method == "auto" else option_inputs(network, method)
        for entry in METHODS.values():
            if obstacle := entry.obstacle(network):
                st.caption(f"**{entry.label}** does not apply. {plain(obstacle)}")
    return options


def option_inputs(network: Network, method: str, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """A row of controls. Options left at their defaults are not returned, so results are shared."""
    skipped = ("partition", "workers", "reference" if network.is_closed else "refined", *without)
    chosen = {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for option in METHODS[method].options:
            if option.name not in skipped:
                value, default = _input(option.name, f"option-{method}-{option.name}", plain(option.help))
                if value != default:
                    chosen[option.name] = value
    return chosen


def _input(name: str, key: str, help: str) -> tuple[Any, Any]:
    """The option's value, and its default."""
    common: dict[str, Any] = {"key": key, "help": help, "persist_state": "session", "width": 230}
    match name:
        case "correction":
            return st.selectbox(
                "Correction", _CORRECTIONS, format_func=_CORRECTIONS.__getitem__, **common
            ), "whitt"
        case "order":
            return st.number_input("Order", 1, 60, value=None, placeholder="Automatic", **common), None
        case "reference":
            return st.selectbox(
                "Reference density", ["fitted", "paper"], format_func=str.capitalize, **common
            ), "fitted"
        case "refined":
            return st.toggle("Refined estimate", True, **common), True
        case "seed":
            return st.number_input("Seed", 0, 10**9, value=None, placeholder="Fixed", **common), None
        case "batch":
            return st.number_input("Batch", 1, 10_000, 100, **common), 100
        case "precision":
            shares = [0.05, 0.02, 0.01, 0.005, 0.002, 0.001]
            return st.selectbox("Precision", shares, 2, lambda share: f"±{share * 100:g}%", **common), 0.01
        case "max_seconds":
            return st.number_input("Time limit (s)", 1, 600, 30, **common), 30
    raise KeyError(name)
