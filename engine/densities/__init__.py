"""Stationary densities of a network's Brownian model, open or closed."""

from engine.densities.base import Curve, Densities, OrderSeries, Surface, Ternary
from engine.densities.model import brownian_model

__all__ = ["Curve", "Densities", "OrderSeries", "Surface", "Ternary", "brownian_model"]
