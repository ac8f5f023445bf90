"""What reading and writing give back: the thing itself, and what the user should know about it."""

from dataclasses import dataclass

from engine.model import Network

__all__ = ["FormatNote", "Opened", "Written"]


@dataclass(frozen=True)
class Opened:
    """A network read from a file. `notes` are plain sentences on what was guessed, reduced or skipped."""

    network: Network
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Written:
    """A file's bytes. `notes` are plain sentences on what the format left out."""

    data: bytes
    notes: tuple[str, ...] = ()


class FormatNote(UserWarning):
    """A note from `load` or `save`, raised as a warning so that a script does not miss it."""
