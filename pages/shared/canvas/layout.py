"""Automatic layout: stations in columns by their distance along the flow."""

import math
from functools import lru_cache

import networkx as nx
import numpy as np

from engine.model import Network, traffic

__all__ = ["automatic_layout", "positions"]

Positions = dict[str, tuple[float, float]]

_COLUMN, _ROW = 210, 130
_MOST_IN_ONE_ROW = 6


def positions(network: Network) -> Positions:
    """Each station's own position. Those that have none are laid out below the rest."""
    own = {station.name: station.position for station in network.stations if station.position}
    if len(own) == len(network.stations):
        return own
    automatic = {name: point for name, point in automatic_layout(network).items() if name not in own}
    if not own:
        return automatic
    shift = max(y for _, y in own.values()) + _ROW - min(y for _, y in automatic.values())
    return own | {name: (x, y + shift) for name, (x, y) in automatic.items()}


def automatic_layout(network: Network) -> Positions:
    flows = traffic(network)
    arcs = flows.routing.tocoo()
    heaviest_first = np.argsort(-arcs.data, kind="stable")
    entry = np.bincount(flows.classes.station, flows.classes.entry, len(flows.names))
    points = _layout(
        tuple(np.argsort(-entry, kind="stable").tolist()),
        tuple(zip(arcs.row[heaviest_first].tolist(), arcs.col[heaviest_first].tolist(), strict=True)),
    )
    return {name: points[place] for place, name in enumerate(flows.names)}


@lru_cache(maxsize=32)
def _layout(nodes: tuple[int, ...], arcs: tuple[tuple[int, int], ...]) -> dict[int, tuple[float, float]]:
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(arcs)
    # In a depth-first search from the entries, an arc to a node that finishes later is feedback.
    finished = {node: rank for rank, node in enumerate(nx.dfs_postorder_nodes(graph))}
    graph.remove_edges_from(
        [(source, target) for source, target in arcs if finished[source] <= finished[target]]
    )
    columns = [sorted(column) for column in nx.topological_generations(graph)]
    tallest = max(3, math.ceil(1.5 * math.sqrt(len(nodes))))

    heights: dict[int, float] = {}
    pieces: list[list[int]] = []
    for column in columns:
        column.sort(key=lambda node: np.mean([heights[before] for before in graph.predecessors(node)] or [0]))
        for start in range(0, len(column), tallest):
            pieces.append(piece := column[start : start + tallest])
            heights |= {node: place - (len(piece) - 1) / 2 for place, node in enumerate(piece)}

    # A long line is folded into bands, to fill a landscape canvas.
    depth = len(nodes) / max(len(pieces), 1) + 0.4
    bands = 1 if len(pieces) <= _MOST_IN_ONE_ROW else max(2, round(math.sqrt(len(pieces) / depth / 1.2)))
    across, top = math.ceil(len(pieces) / bands) or 1, 0.0
    points: dict[int, tuple[float, float]] = {}
    for start in range(0, len(pieces), across):
        band = pieces[start : start + across]
        rows = max(map(len, band))
        for place, piece in enumerate(band):
            points |= {
                node: (float(place * _COLUMN), top + (heights[node] + rows / 2) * _ROW) for node in piece
            }
        top += (rows + 0.4) * _ROW
    return points
