"""The solution methods, one module each, and the table that registers them."""

from engine.methods.table import METHODS, Method, Option

__all__ = ["METHODS", "Method", "Option"]
