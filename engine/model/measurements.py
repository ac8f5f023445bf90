"""A mean and an SCV from pasted measurements."""

import re

import numpy as np

from engine.errors import NetworkError, quoted

__all__ = ["moments"]

_COMMA_NUMBER = re.compile(r"\d+,\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d*)?")


def moments(text: str) -> tuple[float, float, int]:
    """The mean, SCV and count of the times in `text`, set apart by lines, spaces, semicolons or commas.

    A first line without digits is a heading. In a list like `1,5 2,25` the commas are decimal.
    """
    heading, _, rest = text.strip().partition("\n")
    words = re.split(r"[\s;]+", (text if re.search(r"\d", heading) else rest).strip(" ;\t\r\n"))
    with_commas = [word for word in words if "," in word]
    if with_commas and all(_THOUSANDS.fullmatch(word) for word in with_commas):
        raise NetworkError(
            f"The comma in {quoted(with_commas[0])} could mark decimals or thousands. Use a point for decimals, "
            "and no mark for thousands."
        )
    if len(words) > 1 and all(_COMMA_NUMBER.fullmatch(word) for word in with_commas):
        words = [word.replace(",", ".") for word in words]
    times = np.array([_time(part) for word in words for part in word.split(",") if part])
    if len(times) < 2 or not times.any():
        raise NetworkError("Paste at least two measured times, one on each line, and not all 0.")
    return float(times.mean()), float((times / times.mean()).var(ddof=1)), len(times)


def _time(word: str) -> float:
    try:
        if 0 <= (time := float(word)) <= 1e30:
            return time
    except ValueError:
        pass
    raise NetworkError(f"The measurement {quoted(word)} is not a time. Paste plain numbers of 0 or more.")
