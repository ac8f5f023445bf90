"""The network model: its parts, their validation, and the traffic equations."""

from engine.model.network import Network
from engine.model.parts import Arc, Arrival, Breakdowns, Change, Product, Scenario, Service, Station, Step
from engine.model.problems import Problem, problems
from engine.model.routes import Classes, Floats, Indices, Mask
from engine.model.traffic import Traffic, traffic

__all__ = [
    "Arc",
    "Arrival",
    "Breakdowns",
    "Change",
    "Classes",
    "Floats",
    "Indices",
    "Mask",
    "Network",
    "Problem",
    "Product",
    "Scenario",
    "Service",
    "Station",
    "Step",
    "Traffic",
    "problems",
    "traffic",
]
