"""Stationary densities of a network's Brownian model, open or closed."""

from engine.densities.base import Curve, Densities, OrderSeries, Surface, Ternary

__all__ = ["Curve", "Densities", "OrderSeries", "Surface", "Ternary"]
