"""Discrete-event simulation. Its modules import numba, so they are imported only when first needed."""
