"""The shape of the GLOBVAT, its clinical order and its German."""

import csv
import re
from collections import Counter

import pytest

from maks._core.resources import VAT_DIR

COLUMNS = "vname,domain,vmode,tlabel,tformat,twidth,tstats,orvalue,torder,tvalue"
DOMAINS = "any dm sc ds dv ie mh cm ex ae lb vs eg pe qs sv da"
# Years in some studies and a degree in others, so the data decides.
EITHER_MODE = {"EDLEVEL", "EDULEVEL"}


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


FILES = {path.stem: read(path) for path in sorted((VAT_DIR / "globvat").glob("*.csv"))}
GERMAN = read(VAT_DIR / "languages" / "de.csv")
each_file = pytest.mark.parametrize("name", FILES)


def variables(name):
    grouped = {}
    for row in FILES[name]:
        grouped.setdefault(row["vname"], []).append(row)
    return grouped


def test_every_domain_has_a_file():
    assert set(FILES) >= set(DOMAINS.split())


@each_file
def test_rows_are_complete_and_of_their_domain(name):
    for row in FILES[name]:
        assert list(row) == COLUMNS.split(","), row
        assert all(cell == cell.strip() for cell in row.values()), row
        assert row["domain"] == ("" if name == "any" else name.upper()), row
        assert re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", row["vname"]), row


@each_file
def test_attributes_stand_on_the_first_row(name):
    for vname, (first, *others) in variables(name).items():
        modes = {""} if vname in EITHER_MODE else {"NUM", "CAT", "TEXT", "DATE"}
        assert first["vmode"] in modes, vname
        # A label must fit an XPT file.
        assert 0 < len(first["tlabel"].encode()) <= 40, vname
        assert re.fullmatch(r"(\d+\.\d*)?", first["tformat"]), vname
        assert re.fullmatch(r"\d*", first["twidth"]), vname
        assert re.fullmatch(r"[nxsmqruecg]*", first["tstats"]), vname
        assert not any(row["vmode"] or row["tlabel"] for row in others), vname


@each_file
def test_codelists_are_unique_and_numbered(name):
    for vname, rows in variables(name).items():
        if len(rows) == 1 and not (rows[0]["orvalue"] or rows[0]["torder"] or rows[0]["tvalue"]):
            continue
        assert rows[0]["vmode"] == "CAT", vname
        assert all(row["orvalue"] and row["tvalue"] for row in rows), vname
        assert len({row["orvalue"] for row in rows}) == len(rows), vname
        assert [int(row["torder"]) for row in rows] == list(range(1, len(rows) + 1)), vname


@pytest.mark.parametrize(
    ("name", "vname", "order"),
    [
        ("ae", "AESEV", ["MILD", "MODERATE", "SEVERE"]),
        ("ae", "AETOXGR", ["0", "1", "2", "3", "4", "5"]),
        ("ae", "AESER", ["Y", "N"]),
        ("ae", "AEREL", ["NONE", "REMOTE", "POSSIBLE", "PROBABLE", "DEFINITE"]),
        ("ae", "AEREL", ["NOT RELATED", "UNLIKELY RELATED", "POSSIBLY RELATED", "RELATED"]),
        ("ae", "AEOUT", ["RECOVERED/RESOLVED", "NOT RECOVERED/NOT RESOLVED", "FATAL"]),
        ("lb", "LBNRIND", ["LOW", "NORMAL", "HIGH"]),
        ("dm", "SEX", ["M", "F"]),
        ("ds", "DSDECOD", ["COMPLETED", "ADVERSE EVENT", "OTHER"]),
        ("any", "EPOCH", ["SCREENING", "TREATMENT", "FOLLOW-UP"]),
    ],
)
def test_values_are_in_clinical_order(name, vname, order):
    assert [row["orvalue"] for row in variables(name)[vname] if row["orvalue"] in order] == order


def test_values_that_belong_to_a_study_are_not_listed():
    listed = {row["vname"] for rows in FILES.values() for row in rows if row["orvalue"]}
    assert not listed & {"ARMCD", "ARM", "VISIT", "AEDECOD", "AEBODSYS", "CMDECOD", "CMCLAS"}


def test_german_has_every_text_and_no_other():
    rows = [row for rows in FILES.values() for row in rows]
    english = {row[column] for row in rows for column in ("tlabel", "tvalue")} - {""}
    translated = {row["en"] for row in GERMAN if row["de"].strip()}
    assert sorted(english - translated) == [], "missing from de.csv"
    assert sorted({row["en"] for row in GERMAN} - english) == [], "unused in de.csv"


def test_german_has_each_text_once():
    assert all(list(row) == ["en", "de"] for row in GERMAN)
    assert [text for text, n in Counter(row["en"] for row in GERMAN).items() if n > 1] == []
