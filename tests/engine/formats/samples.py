"""Networks and files that the tests of the formats share."""

import csv
import io
import json
import zipfile

import openpyxl
import pytest

from engine import Network, NetworkError
from engine.formats import FORMATS, read, write
from tests.support import DATA, arcs, station

FILES = DATA / "formats"
WORKSHOP = Network.from_dict(json.loads((FILES / "workshop.json").read_text(encoding="utf-8")))
WORKSHOP_CSV = (FILES / "workshop.csv").read_text(encoding="utf-8")
WHOLE_FORMATS = ("json", "excel", "graphml")

AWKWARD_NAMES = (
    *(
        "<b>x</b>",
        "$5 *line*",
        "=1+1",
        "+1",
        "-",
        "@A1",
        "007",
        "7",
        "1.0",
        "1",
        "1e3",
        "1,5",
        "TRUE",
        "#N/A",
    ),
    *("A", "a", "to A", " A", "A ", "'A", "'=x", "'", '"A"', "a;b|c", "&amp;", "_x0041_", "_x000D_", "50%"),
    *(
        "station",
        "servers",
        "exit",
        "none",
        "nan",
        "A (%)",
        "Fräsen",
        "Fra\u0308sen",
        "切割",
        "قطع",
        "👩‍🔧",
        "Total",
    ),
)

# Between them these two use every field of the model. The files in version-1 hold them.
OPEN = Network.from_dict(
    {
        "name": "Every field, open",
        "description": 'Two lines,\nwith "quotes" and ü.',
        "time_unit": "h",
        "stations": [
            station("Saw", 0.1 + 0.2, 0.5, 2, "gamma", capacity=5, when_full="lose", position=[10, -20.5]),
            station("=Kiln ", 1 / 3, 2, breakdowns={"mean_uptime": 40, "mean_repair": 2}, server_cost=7.5),
            station("007", 4, 0.25, "infinite", "lognormal"),
        ],
        "arrivals": [
            {"to": "=Kiln ", "rate": 0.25, "scv": 3, "distribution": "lognormal"},
            {"to": "Saw", "rate": 0.5},
            {"to": "Saw", "rate": 1.5, "scv": 0.2},
            {"to": "007", "rate": 0},
        ],
        "routing": arcs(
            ("=Kiln ", "007", 0.9), ("Saw", "=Kiln ", 0.7), ("Saw", "Saw", 0.1), ("007", "Saw", 0)
        ),
        "scenarios": [
            {"name": "As it is"},
            {
                "name": "Busy",
                "changes": [
                    {"parameter": "demand", "value": 1.2},
                    {"parameter": "routing", "station": "Saw", "to": "Saw", "value": 0.05},
                ],
            },
        ],
    }
)
CLOSED = Network.from_dict(
    {
        "name": "Every field, closed",
        "stations": [station("Load", 2), station("Mill", 5, 0, 2)],
        "population": 6,
        "reference": "Load",
        "release": "cyclic",
        "products": [
            {"name": "Gear", "share": 2, "route": ["Load", "Mill", {"station": "Mill", "probability": 0.2}]},
            {"name": "Not yet routed", "share": 0, "route": []},
        ],
    }
)


def rewritten(network, format):
    return read(write(network, format).data, "file" + FORMATS[format].endings[0])


def workshop_rows():
    """The workshop's table as a spreadsheet holds it, with numbers as numbers."""
    header, *rows = csv.reader(io.StringIO(WORKSHOP_CSV))
    return [header, *([row[0], *(float(cell) if cell else None for cell in row[1:])] for row in rows)]


def as_csv(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(rows)
    return stream.getvalue().encode()


def as_workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def with_part(workbook, name, change):
    """The workbook with one part of its archive passed through `change`."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return stream.getvalue()


def assert_workshop(network):
    assert network.replace(name=WORKSHOP.name, time_unit=WORKSHOP.time_unit) == WORKSHOP


def assert_refused(data, filename, *words):
    with pytest.raises(NetworkError) as caught:
        read(data.encode() if isinstance(data, str) else data, filename)
    for word in words:
        assert word in str(caught.value)
