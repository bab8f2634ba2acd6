"""The command, and the report that it writes."""

import openpyxl
import pytest
from pypdf import PdfReader

from maks._cli import main
from maks._core.clock import now
from maks._evidence.validation.sections import Section
from maks._evidence.validation.workbook import workbook_bytes

pytestmark = pytest.mark.slow
PLUGIN = '''
from maks.plugin import report

@report(kind="table", title="Tumours", needs="TU")
def tumours(run):
    """Needs a domain that the demo study lacks."""
'''
ONLY = [
    "dv",
    "tumours",
    "count_subjects",
    "derive_baseline",
    "read_xlsx",
    "drop_rare_rows",
    "rounding",
]


@pytest.fixture(scope="module")
def report(validated, tmp_path_factory):
    study = tmp_path_factory.mktemp("study")
    (study / "sdtm").mkdir()
    (study / "own.py").write_text(PLUGIN, "utf-8")
    (study / "DEFSTUDY.TXT").write_text("data = sdtm\nplugin = own.py\n", "utf-8")
    return validated("--study", study, "--only", *ONLY)


def test_it_passes_and_the_totals_are_those_of_the_rows(report):
    code, sheets, _ = report
    assert code == 0
    assert {row["Status"] for row in sheets["Cases"]} == {"pass"}
    total = sheets["Totals"][-1]
    assert (total["Pass"], total["Fail"], total["Warn"]) == (len(sheets["Cases"]), 0, 0)
    assert len({row["Id"] for row in sheets["Cases"]}) == len(sheets["Cases"])


def test_matrix_goes_bottom_up_and_shows_gaps(report):
    rows = {
        row["Step or report"]: list(row.values())[1:] for row in report[1]["Matrix"] if row["Kind"]
    }
    assert list(rows)[:5] == [
        "count_subjects",
        "drop_rare_rows",
        "read_xlsx",
        "derive_baseline",
        "rounding",
    ]
    assert rows["count_subjects"][:7] == ["step", "global", 0, *["pass (in 1)"] * 4]
    assert rows["derive_baseline"][2:4] == [1, "GAP"]
    assert set(rows["read_xlsx"][3:]) == {"GAP", "n/a [1]"}
    assert all(entry.startswith("pass") for entry in rows["dv"][3:])
    assert rows["tumours"][1] == "analysis"
    assert set(rows["tumours"][3:]) == {"GAP"}
    assert any("TU" in row["Why"] for row in report[1]["Gaps"] if row["Kind"] == "table")


def test_first_page_is_honest(report):
    text = " ".join(PdfReader(report[2] / "validation.pdf").pages[0].extract_text().split())
    for words in ("PARTIAL RUN, limited to dv, tumours", "AI models", "yours to do and to sign"):
        assert words in text


def test_a_case_is_whole_on_one_page(report):
    pages = [page.extract_text() for page in PdfReader(report[2] / "validation.pdf").pages]
    cases = [text for text in pages if "Each heading names the step" in text]
    assert cases
    assert all("Input" in text and "Status" in text for text in cases)


def test_sign_off_is_blank(report):
    rows = report[1]["Sign-off"]
    assert {value for row in rows for value in list(row.values())[1:]} == {None}
    assert any("statistician" in row["Responsibility"] for row in rows[:5])


def test_workbook_has_filters_frozen_heads_and_text(tmp_path):
    texts = ("=1+1", "001", "<r>x</r>")
    section = Section("Cases", "", dict.fromkeys("ABC", 9), [texts])
    (tmp_path / "v.xlsx").write_bytes(workbook_bytes([section], "", now()))
    sheet = openpyxl.load_workbook(tmp_path / "v.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [(text, "s") for text in texts]
    assert (sheet.auto_filter.ref, sheet.freeze_panes) == ("A1:C2", "B2")


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--only", "gen_stat"], "gen_stats"), (["--jobs", "0"], "1 or more")],
)
def test_bad_arguments_write_nothing(words, message, tmp_path, capsys):
    assert main(["validate", str(tmp_path / "out"), *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_refused_before_the_run(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["validate", str(tmp_path / "file" / "out")]) == 2
    said = capsys.readouterr()
    assert "not a folder" in said.err
    assert not said.out


def test_processes_give_the_same_rows(validated):
    only = ["--only", "drop_rare_rows", "derive_bmi"]
    rows = validated(*only)[1]["Cases"]
    assert len(rows) > 1
    assert validated(*only, "--jobs", 2)[1]["Cases"] == rows
