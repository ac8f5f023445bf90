"""The 102 numerical examples of the four papers, with their printed and reference figures."""

import json
from functools import cache
from typing import Any

from engine.app_files import ASSETS

__all__ = ["PAPERS", "paper_cases"]

PAPERS = {
    "sbd": "Dai, Nguyen and Reiman (1994): sequential bottleneck decomposition",
    "closed": "Dai and Harrison (1993): QNET for closed networks",
    "hybrid": "Rabta (2013): the hybrid method",
    "blocking": "Lee and Pollock (1990): blocking",
}


@cache
def paper_cases(paper: str) -> dict[str, dict[str, Any]]:
    """One paper's cases by id, as `docs/papers.md` describes them. Treat them as read-only."""
    cases = json.loads((ASSETS / "papers" / f"{paper}.json").read_text(encoding="utf-8"))
    return {case["id"]: case for case in cases}
