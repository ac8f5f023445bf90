"""Tables as people type them, in CSV and in Excel alike."""

import pytest

from engine.formats import read
from tests.engine.formats.samples import as_csv, as_workbook, assert_refused, assert_workshop, workshop_rows

HEADER, *ROWS = workshop_rows()
NAMES = [row[0] for row in ROWS]


@pytest.fixture(params=["a.csv", "a.xlsx"])
def saved(request):
    """Turns rows into a file's bytes and its name."""
    return lambda rows: (as_csv(rows) if request.param == "a.csv" else as_workbook(Data=rows), request.param)


def each_number(change, columns=slice(1, None)):
    rows = [list(row) for row in ROWS]
    for row in rows:
        row[columns] = [None if cell is None else change(cell) for cell in row[columns]]
    return rows


def filled_with(filler):
    return [[*row[:7], *(filler if cell is None else cell for cell in row[7:])] for row in ROWS]


def with_cell(row, column, value):
    rows = [list(cells) for cells in (HEADER, *ROWS)]
    rows[row - 1][HEADER.index(column)] = value
    return rows


def with_column(label, *cells):
    return [[*row, cell] for row, cell in zip((HEADER, *ROWS), (label, *cells, *[None] * 4), strict=False)]


ROUTING = slice(7, None)
WORDS = ["Work centre", "No. of machines", "Mean service time", "Cs²", "K", "λ", "Ca^2"]
SAME_FORMS = {
    "clean": [HEADER, *ROWS],
    "capitals": [[label.upper() for label in HEADER], *ROWS],
    "spaces": [
        [f" {label.replace('_', ' ')}\xa0" for label in HEADER],
        *([f" {r[0]} ", *r[1:]] for r in ROWS),
    ],
    "wrapped header": [[label.replace("_", "\n").replace(" ", "\n") for label in HEADER], *ROWS],
    "synonyms": [WORDS + HEADER[ROUTING], *ROWS],
    **{
        form: [HEADER[:7] + [form.format(name) for name in NAMES], *ROWS]
        for form in ("{}", "to_{}", "to{}", "→ {}", "->{}", "P(to {})", "Probability to {}", "To: {}")
    },
    "columns reversed": [row[::-1] for row in (HEADER, *ROWS)],
    "empty rows and margin": [
        [],
        *([None, *row] for row in (HEADER, ROWS[0], [], [" "], *ROWS[1:])),
        [None] * 9,
    ],
    "row numbers": [[None, *HEADER], *([number, *row] for number, row in enumerate(ROWS))],
    "decimal commas": [HEADER, *each_number(lambda value: f"{value:g}".replace(".", ","))],
    "three decimals": [HEADER, *each_number(lambda value: f"{value:.3f}")],
    "three decimals after a comma": [HEADER, *each_number(lambda value: f"{value:.3f}".replace(".", ","))],
    "exponents": [HEADER, *each_number(lambda value: f"{value:.2E}")],
    "full-width digits": [HEADER, *each_number(lambda v: "".join(chr(ord(c) + 0xFEE0) for c in f"{v:g}"))],
    "fractions": [HEADER, *each_number(lambda value: f"{round(value * 20)}/20")],
    "percentages": [HEADER, *each_number(lambda value: f"{value * 100:g} %", ROUTING)],
    "percent in the header": [
        HEADER[:7] + [f"to {name} (%)" for name in NAMES],
        *each_number(lambda value: round(value * 100), ROUTING),
    ],
    **{
        f"matrix filled with {filler}": [HEADER, *filled_with(filler)]
        for filler in (0, "0.00", "0%", "-", "NA")
    },
    "unlimited": with_cell(2, "capacity", "Unlimited"),
    "zero arrivals": with_cell(3, "arrival_rate", 0),
    "exit column": with_column("to exit", 0, 0, 0, 0.9),
    "row of units": [HEADER, [None, "-", "min", "-", "jobs", "1/min"], *ROWS],
}
NOTED_FORMS = {
    "title": ([["Workshop, 2026"], ["Exported", "today"], [], HEADER, *ROWS], "Row 4"),
    "totals": ([HEADER, *ROWS, ["Total", 7, 11.5, 3.75]], "totals"),
    "remarks": (with_column("Remarks", "old saw"), '"Remarks"'),
    "grouped header": (
        [
            ["Station", "Servers", "Service", None, None, "Arrival", None, "To"],
            [None, None, "mean", "SCV", "capacity", "rate", "SCV", *NAMES],
            *ROWS,
        ],
        "Row 2",
    ),
}


@pytest.mark.parametrize("rows", SAME_FORMS.values(), ids=SAME_FORMS)
def test_a_form_gives_the_clean_result(saved, rows):
    opened = read(*saved([[*row, *[None] * (len(rows[0]) - len(row))] for row in rows]))
    assert_workshop(opened.network)
    assert opened.notes == ()


@pytest.mark.parametrize(("rows", "word"), NOTED_FORMS.values(), ids=NOTED_FORMS)
def test_what_is_skipped_is_noted(saved, rows, word):
    opened = read(*saved(rows))
    assert_workshop(opened.network)
    assert word in " ".join(opened.notes)


@pytest.mark.parametrize(
    ("rows", "cell", "cause"),
    [
        (with_cell(3, "service_mean", -1), "C3", "greater than 0"),
        (with_cell(3, "service_mean", None), "C3", "has no value"),
        (with_cell(3, "service_mean", "NaN"), "C3", "finite"),
        (with_cell(3, "service_mean", "3.5 min"), "C3", "Type the number alone"),
        (with_cell(3, "service_mean", "1½"), "C3", "must be a number"),
        (with_cell(3, "service_mean", "1,250"), "C3", "decimals or thousands"),
        (with_cell(3, "service_mean", "#DIV/0!"), "C3", "#DIV/0!"),
        (with_cell(3, "service_mean", "=7/2"), "C3", "formula"),
        (with_cell(3, "service_scv", "n/a"), "D3", "must be a number"),
        (with_cell(3, "servers", 1.5), "B3", "whole number"),
        (with_cell(3, "capacity", 1), "E3", "at least 2"),
        (with_cell(3, "arrival_scv", 2), "F3", "Give the rate"),
        (with_cell(2, "to Drill", 60), "I2", "60%"),
        (with_cell(2, "to Drill", 0.7), "J2", "sum of 1.1"),
        (with_cell(1, "to Drill", "to Dril"), "I1", 'Did you mean "Drill"?'),
        (with_cell(1, "to Drill", "from Drill"), "I1", "where they go next"),
        (with_column("to drill", 0.1), "L2", "repeats the arc"),
        (with_cell(1, "servers", "srevers"), "B1", 'Did you mean "servers"?'),
        (with_cell(1, "service_mean", "servce_mean"), "C1", 'Did you mean "service_mean"?'),
        (with_cell(1, "arrival_rate", "Rate"), "F1", "two things"),
        (with_cell(1, "service_mean", "service (jobs/h)"), "C2", "no known unit"),
        (with_cell(1, "capacity", "Machines"), "E1", 'means "servers"'),
        ([["station", "mean", "Capacity (jobs/h)"], ["A", 1, 40]], "C2", "must be a count"),
        (with_column("Buffer size", 3), "L1", "two things"),
        (with_column("service_rate", 2), "L2", "gives again"),
        (with_column("MTBF", 50), "Row 2", '"mean_repair"'),
        (with_column("distribution", "Weibull"), "L2", '"gamma" or "lognormal"'),
        (with_column("to exit", 0.5), "L2", "add up to 1"),
        (with_column("population", 5), "L2", 'both "arrivals" and a "population"'),
        (with_column("time unit", "h", "min"), "L3", "only one"),
        (with_column(None, 5), "L2", "no header"),
        ([HEADER, *ROWS, ROWS[0]], "A6", "A2"),
        ([HEADER, *ROWS, [None, *ROWS[0][1:]]], "A6", "Give it a name"),
        ([row[1:] for row in (HEADER, *ROWS)], "Row 1", 'needs a header with "station"'),
        ([["station", "mean", "A", "C"], ["A", 1, None, 1], ["C", 1, None, None]], "D1", '"to C"'),
    ],
)
def test_a_fault_is_named_with_its_cell(saved, rows, cell, cause):
    assert_refused(*saved(rows), cell, cause)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        (("service_rate", "CV"), (0.25, 0.5)),
        (("Service time", "Std dev"), (4, 2)),
        (("Service time (avg)", "variance"), (4, 4)),
        (("Service time [min]", "SD (s)"), (4, 120)),
    ],
)
def test_service_can_be_given_in_other_terms(saved, columns, cells):
    service = read(*saved([["name", *columns], ["A", *cells]])).network.stations[0].service
    assert (service.mean, service.scv) == pytest.approx((4, 0.25))


@pytest.mark.parametrize(
    ("label", "value"),
    [
        ("Arrivals per hour", 12),
        ("arrival rate (jobs/h)", 12),
        ("λ [1/s]", 1 / 300),
        ("interarrival_time_sec", 300),
    ],
)
def test_units_are_converted_and_noted(saved, label, value):
    opened = read(*saved([["name", "Service time in minutes", label], ["A", 4, value]]))
    assert opened.network.time_unit == "minutes"
    assert opened.network.arrivals[0].rate == pytest.approx(0.2)
    assert "converted" in opened.notes[0]


def test_a_closed_line_with_a_next_column(saved):
    rows = [
        ["Population", "1,000"],
        ["station", "servers", "mean", "waiting room", "next"],
        [1, "∞", 2.5, None, 2],
        [2, 2, 1, 3, 1],
    ]
    network = read(*saved(rows)).network
    assert network.population == 1000
    assert [(s.name, s.servers, s.capacity) for s in network.stations] == [
        ("1", "infinite", None),
        ("2", 2, 5),
    ]
    assert [(arc.source, arc.to, arc.probability) for arc in network.routing] == [
        ("1", "2", 1),
        ("2", "1", 1),
    ]
