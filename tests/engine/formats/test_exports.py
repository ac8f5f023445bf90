import io

import numpy as np
import openpyxl

from engine.formats import table_csv, tables_xlsx

ROWS = [
    {"=Station": "=1+1", "Wait": np.float64(0.1) + 0.2, "Servers": np.int64(2)},
    {"=Station": "007", "Wait": -1.5, "Servers": float("inf"), "Best": True},
    {"=Station": "Säge, old", "Wait": float("nan"), "Servers": None},
]


def test_csv_guards_text_and_leaves_numbers_alone():
    assert table_csv(ROWS).decode().splitlines() == [
        "\ufeff'=Station,Wait,Servers,Best",
        "'=1+1,0.30000000000000004,2,",
        "007,-1.5,infinite,True",
        '"Säge, old",,,',
    ]


def test_a_workbook_holds_text_as_text():
    sheet = openpyxl.load_workbook(io.BytesIO(tables_xlsx({"Stations": ROWS})))["Stations"]
    assert list(sheet.values) == [
        ("=Station", "Wait", "Servers", "Best"),
        ("=1+1", 0.1 + 0.2, 2, None),
        ("007", -1.5, "infinite", True),
        ("Säge, old", None, None, None),
    ]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_titles_are_made_fit_for_excel_and_empty_tables_are_allowed():
    data = tables_xlsx({"a/b?": [], "A b": [], "x" * 40: ROWS, "x" * 41: ROWS})
    assert openpyxl.load_workbook(io.BytesIO(data)).sheetnames == ["a b", "A b 2", "x" * 31, "x" * 26 + " 2"]
    assert table_csv([]) == b""
