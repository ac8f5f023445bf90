import base64
import zlib
from urllib.parse import quote

import pytest

from benchmarks.networks import random_open
from engine import NetworkError
from engine.formats import MAX_LINK_LENGTH, from_link, to_link
from tests.engine.formats.samples import OPEN

TOKEN = to_link(OPEN)


def packed(content):
    return "1" + base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")


def test_a_link_needs_no_escaping_and_survives_wrapping():
    assert quote(TOKEN, safe="") == TOKEN
    assert from_link(f" {TOKEN[:70]}\n{TOKEN[70:]}") == OPEN


def test_a_hundred_stations_fit_and_a_network_too_large_is_refused():
    assert len(to_link(random_open(1, 100))) <= MAX_LINK_LENGTH
    with pytest.raises(NetworkError, match="as a file"):
        to_link(random_open(1, 300))


def test_a_link_cut_anywhere_is_refused():
    for length in range(len(TOKEN)):
        with pytest.raises(NetworkError, match="cut short"):
            from_link(TOKEN[:length])


@pytest.mark.parametrize(
    ("token", "word"),
    [
        ("2" + TOKEN[1:], "newer"),
        ("1" * (MAX_LINK_LENGTH + 1), "longer than"),
        (packed(b" " * 5_000_000), "unpacks to more"),
        (packed(b"[" * 100_000), "nested"),
        (packed(b"\xff"), "damaged"),
        ("1é€", "damaged"),
    ],
    ids=range(6),
)
def test_refusals(token, word):
    with pytest.raises(NetworkError, match=word):
        from_link(token)
