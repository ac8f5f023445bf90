"""Networks in files, links and graphs. `docs/formats.md` describes each format."""

from engine.formats.files import load, open_file, save, save_file
from engine.formats.link import MAX_LINK_LENGTH, from_link, to_link
from engine.formats.outcomes import FormatNote, Opened, Written
from engine.formats.table import FORMATS, Format, read, template, write

__all__ = [
    "FORMATS",
    "MAX_LINK_LENGTH",
    "Format",
    "FormatNote",
    "Opened",
    "Written",
    "from_link",
    "load",
    "open_file",
    "read",
    "save",
    "save_file",
    "template",
    "to_link",
    "write",
]
