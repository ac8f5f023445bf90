import pytest

from engine.formats import read, write
from tests.engine.formats.samples import WORKSHOP, WORKSHOP_CSV, assert_refused

TEXTS = {
    "a.csv": WORKSHOP_CSV,
    "a.json": write(WORKSHOP, "json").data.decode(),
    "a.graphml": write(WORKSHOP, "graphml").data.decode(),
}


@pytest.mark.parametrize("filename", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(filename, encoding):
    opened = read(TEXTS[filename].replace("Cut", "Säge 切").encode(encoding), filename)
    assert (opened.network.names[0], opened.notes) == ("Säge 切", ())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Fräsen", "Découpe", "Größe", "Inspección", "Ölbad", "Prüfung – 20 °C"]),
        ("cp1250", ["Cięcie łukowe", "Obróbka końcowa"]),
        ("cp1251", ["Резка", "Сварка", "Контроль качества"]),
        ("cp1253", ["Κοπή", "Έλεγχος ποιότητας"]),
        ("cp1254", ["Taşlama ışığı"]),
        ("cp932", ["切断", "プレス", "組み立て"]),
        ("gbk", ["切割", "焊接车间", "质量检验"]),
        ("cp949", ["절단", "용접 검사", "씻기 끝"]),
        ("cp950", ["切割", "品質檢驗"]),
        ("cp850", ["Prüfung"]),
        ("mac_roman", ["Prüfung Säge"]),
    ],
)
def test_a_code_page_is_guessed_and_noted(encoding, names):
    for name in names:
        opened = read(WORKSHOP_CSV.replace("Cut", name).encode(encoding), "a.csv")
        assert opened.network.names[0] == name
        assert "UTF-8" in opened.notes[0]


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = TEXTS["a.graphml"].replace("utf-8", "koi8-r").replace("Cut", "Резка")
    opened = read(text.encode("koi8-r"), "a.graphml")
    assert (opened.network.names[0], opened.notes) == ("Резка", ())


def test_mixed_encodings_are_refused_at_their_line():
    data = WORKSHOP_CSV.replace("Cut", "Größe").encode().replace(b"\nWeld", b"\nW\xe9ld")
    assert_refused(data, "a.csv", "Line 4", "UTF-8")
