"""Flat names for a result's figures, as the papers' tables and comparisons use them."""

from engine.result import Figures

__all__ = ["measure"]


def measure(figures: Figures, key: str) -> float | None:
    """The figure that `key` names, or None if the method does not give it.

    Keys are `sojourn`, `total_wait`, `throughput`; `wait:S` and likewise any figure of station S;
    `p:S:k` for the chance of k jobs at S; and `sojourn_product:NAME`.
    """
    kind, _, subject = key.partition(":")
    if not subject:
        return getattr(figures, kind)
    if kind == "sojourn_product":
        return figures.products[subject].sojourn if subject in figures.products else None
    if kind == "p":
        name, _, jobs = subject.rpartition(":")
        occupancy = figures.stations[name].occupancy
        if occupancy is None:
            return None
        return occupancy[int(jobs)] if int(jobs) < len(occupancy) else 0.0
    return getattr(figures.stations[subject], kind)
