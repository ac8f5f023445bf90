"""Reflected Brownian motion (RBM): stationary laws and sample paths. Nothing here knows of queues."""
