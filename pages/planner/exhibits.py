"""The charts that the visitor has last looked at, kept for the report."""

from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st

from engine.model import Network
from engine.tables import Rows
from pages.shared.state import essence

__all__ = ["Exhibit", "exhibits", "keep_exhibit"]


@dataclass(frozen=True)
class Exhibit:
    title: str
    finding: str
    figure: go.Figure | None
    rows: Rows


def keep_exhibit(network: Network, exhibit: Exhibit) -> None:
    st.session_state.setdefault("exhibits", {})[exhibit.title] = essence(network), exhibit


def exhibits(network: Network) -> list[Exhibit]:
    """Only those of this very network."""
    kept = st.session_state.get("exhibits", {}).values()
    return [exhibit for subject, exhibit in kept if subject == essence(network)]
