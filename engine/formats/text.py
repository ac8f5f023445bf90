"""Bytes to text, for every format that is text."""

__all__ = ["decode"]


def decode(data: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed."""
    try:
        return data.decode("utf-8-sig"), ()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace"), ("The file is not UTF-8, and was read as Windows-1252.",)
