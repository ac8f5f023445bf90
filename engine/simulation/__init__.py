"""Discrete-event simulation. Most of its modules import numba, so they are imported only when needed."""
