import openpyxl
import pytest

from maks._cli import main
from maks._evidence.flow.steps import all_steps
from maks._evidence.specs.spec.rule_sheets import TABLES_OF_STEPS
from maks._host.plugins import installed_registry

FILES = {
    "DEFSTUDY.TXT": "data = sdtm\nctcae = 4.03\nwindows = visits.csv\nte_days = 30\n",
    "visits.csv": "AVISITN,AVISIT,WINLO,WINHI,AVISDY\n1,Month 1,2,45,30\n",
    "STUDYVAT.csv": "vname,domain,tlabel\nALT,LB,'=HYPERLINK(1)\n",
}
SECTIONS = [
    "Purpose",
    "Inputs",
    "Outputs",
    "Logic",
    "Assumptions",
    "Errors",
    "Version",
    "References",
]


@pytest.fixture(scope="module")
def study(tmp_path_factory, plugin_file):
    """It has no data yet: specifications come first."""
    folder = tmp_path_factory.mktemp("study")
    for name, text in FILES.items():
        text += f"plugin = {plugin_file}\n" * (name == "DEFSTUDY.TXT")
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def books(study):
    names = ["old", "flag_old", "devices", "LB_GRADE", "vs_abnormal", "ae-serious", "skin"]
    assert main(["spec", *names, "--study", str(study), "--output", str(study / "specs")]) == 0
    return {path.stem: openpyxl.load_workbook(path) for path in (study / "specs").iterdir()}


def rows(book, sheet="Specification"):
    return [tuple(filter(None, row)) for row in book[sheet].iter_rows(values_only=True)]


def test_each_has_every_section_and_only_text(books):
    assert len(books) == 7
    for book in books.values():
        titles = [row[0].split()[0].rstrip(":") for row in rows(book) if len(row) == 1]
        assert [title for title in dict.fromkeys(titles) if title in SECTIONS] == SECTIONS
        cells = [cell for sheet in book for row in sheet for cell in row if cell.value is not None]
        assert {cell.data_type for cell in cells} == {"s"}


def test_a_report_is_described_from_its_declaration_and_trial_runs(books):
    found = rows(books["report-old"])
    for row in [
        ("old", "Subjects who are old."),
        ("Cannot run without", "DM, DM.AGE"),
        ("age", "=1+1 is the age from which a subject is old.", "whole number", "65"),
        ("Rule", "Age is as collected."),
        ("Results", "Results: `variable` OLDFL."),
        ("flag_old", "Flag the old.\nAn age on the limit is old.", "3", "2"),
        ("Footnote", "Old: at least 65 years."),
        ("middle", "Go through a helper.\nSeen with: twice = yes", "1", "1"),
        ("Where it applies", "Hardly anyone is as old as that.\nSeen with: age = 110"),
        ("Error", "age is -1. Give one of 0 or more.\nSeen with: age = -1"),
    ]:
        assert row in found
    warning = next(row for row in found if row[:1] == ("Warning",))
    assert warning[1].endswith(" subject(s) were looked at.\nSeen with: tabnum alone")
    assert warning[2] == "flag_old"
    assert not [row for row in found if row and "at least {age} years" in row[-1]]
    assert [row[0] for row in found if row[-1:] == ("default",)] == ["repeats"]
    assert ("Old", "65") in rows(books["report-old"], "bands")


def test_every_report_has_the_refusals_of_the_host(books):
    errors = [row[1] for row in rows(books["report-old"], "Every report") if row[:1] == ("Error",)]
    assert any(error.startswith("pop is XYZ, but the study has no such") for error in errors)
    assert not [error for error in errors if error.startswith("It stops with")]


def test_a_step_is_described_from_its_declaration_and_trial_runs(books):
    found = rows(books["step-flag_old"])
    for row in [
        ("df", "The variable AGE", "(required)"),
        ("age", "65"),
        ("Constant YES_NO", "{True: 'Y', False: 'N'}"),
        ("Error", "flag_old: df has no variable {name}.", "flag_old"),
        ("Rule", "An age on the limit is old."),
        ("flag_old", "3"),
        ("Tier", "analysis"),
        ("Reports that used it in trial runs", "old"),
    ]:
        assert row in found
    assert dict(row for row in found if len(row) == 2)["In old, on the demo study"].endswith(
        "it adds OLDFL."
    )
    source = rows(books["step-flag_old"], "Source")
    assert ("def flag_old(df, age=65):",) in source
    assert ("def of_many(result, arguments):",) in source
    assert ("def middle(df):",) not in source


def test_a_variant_may_set_a_table_and_a_function(books):
    found = rows(books["report-skin"])
    assert [row[-1] for row in found if row[:1] == ("code",)] == ["undeclared"]
    assert any(row[:1] == ("Variant of",) and row[1].startswith("ae:") for row in found)
    assert ("Skin", "RASH; HIVES") in rows(books["report-skin"], "groupings")


def test_says_when_the_demo_study_cannot_show_the_report(books):
    found = dict(row for row in rows(books["report-devices"]) if len(row) == 2)
    assert found["Demo study"].startswith("The report does not run on it")
    assert "DI" in found["Demo study"]
    assert "Not known" in found


def test_the_steps_that_have_rule_tables_exist():
    assert TABLES_OF_STEPS.keys() <= all_steps(installed_registry()).keys()


def test_has_the_rules_of_the_study_that_bear_on_the_report(books):
    grade, serious = books["report-lb_grade"], books["report-ae_serious"]
    settings = {row[0]: row[2:] for row in rows(grade) if row}
    assert settings["ctcae"] == ("4.03", "DEFSTUDY.TXT, line 2")
    assert "te_days" not in settings
    assert [name for name in grade.sheetnames if "ctcae" in name] == ["criteria ctcae-4.03"]
    assert ("1", "Month 1", "2", "45", "30") in rows(grade, "windows")
    alt = next(row for row in rows(grade, "VAT") if row[:2] == ("LB", "ALT"))
    assert "=HYPERLINK(1)" in alt
    assert alt[-1] == "STUDYVAT, GLOBVAT"
    assert any(row[:1] == ("Footnote",) and "30 days" in row[1] for row in rows(serious))
    assert any(row[:1] == ("For reference, the rules of ae",) for row in rows(serious))
    assert "windows" not in serious.sheetnames
    assert "meanings" in serious.sheetnames
    limits = books["report-vs_abnormal"].sheetnames
    assert "limits vs" in limits
    assert not [name for name in limits if "ctcae" in name or name == "limits lb"]


def test_own_criteria_take_the_place_of_ctcae(tmp_path):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = sdtm\ncriteria = own.csv\n", encoding="utf-8")
    command = ["spec", "lb_grade", "--study", str(tmp_path), "--output", str(tmp_path)]
    assert main(command) == 2
    (tmp_path / "own.csv").write_text("lbtestcd,direction,grade1\nALT,H,>7\n", encoding="utf-8")
    assert main(command) == 0
    book = openpyxl.load_workbook(tmp_path / "report-lb_grade.xlsx")
    assert ("ALT", "H", ">7") in rows(book, "criteria")
    assert not [name for name in book.sheetnames if "ctcae" in name]


def test_an_unknown_name_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["spec", "ae", "gen_stat"]) == 2
    assert 'Did you mean "gen_stats"?' in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
