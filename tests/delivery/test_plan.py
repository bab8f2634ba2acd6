import datetime

import openpyxl
import pytest


def workbook(site, *rows, formats=None):
    (site.folder / "plan.csv").unlink()
    book = openpyxl.Workbook()
    for row in (("Report", "tabnum"), *rows):
        book.active.append(row)
    for place, number_format in (formats or {}).items():
        book.active[place].number_format = number_format
    book.save(site.folder / "plan.xlsx")


def test_every_mistake_is_listed_with_its_row_and_nothing_runs(site):
    site.write(
        "plan.csv",
        "report,tabnum,total,where,colvr,vars,windows\n"
        "ae,1,,,,,\n"
        "aee,2,,,,,\n"
        "ae,,,,,,\n"
        "ae,3,perhaps,AESER = ,,,\n"
        "tbase,1,,,,,\n"
        "ae,../4,,,,AGE,\n"
        "ae,5,,,,,nowhere.csv\n",
    )
    assert site.run() == 2
    for place, words in [
        (1, 'no report has an option "colvr". Did you mean "colvar"?'),
        (3, 'There is no report "aee". Did you mean "ae"?'),
        (4, "tabnum is empty"),
        (5, 'total is "perhaps"'),
        (5, "where"),
        (6, "the table number 1 is already in line 2"),
        (7, 'ae has no option "vars"'),
        (7, 'tabnum is "../4"'),
        (8, "The file"),
    ]:
        assert f"plan.csv, line {place}: {words}" in site.said
    assert "9 mistakes" in site.said
    assert not site.output.exists()


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("report,tabnum,code\nae,1,print\n", "a plan never runs code"),
        ("report,tabnum\nae,14.1\ntbase,14-1\n", "the same in a file name as 14.1"),
        ("report,tabnum\nae,1a\nae,1A\n", "the same in a file name"),
        ("report,tabnum\nae,14.1\nae,14.9\nae,14.1\n", "If it was 14.10"),
        ("report,number\nae,1\n", "needs the column tabnum"),
        ("report,tabnum\n#ae,1\n", "has no outputs"),
        ("report,tabnum,format_version\nae,1,2\n", 'format_version is "2"'),
        *(
            (f"report;tabnum\nae;{date}\n", "turned it into a date")
            for date in ("14. Jan", "14-Mar", "Mrz 14", "14.03.2001", "3/14/2001", "2001-03-14")
        ),
    ],
)
def test_refused(site, plan, words):
    site.write("plan.csv", plan)
    assert site.run() == 2
    assert words in site.said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_as_german_excel_saves_it(site, encoding):
    (site.folder / "plan.csv").unlink()
    text = (
        "Plan für Studie S;;;;\r\n;;;;\r\n Report ;TABNUM;t2;min_pct;Comment\r\n"
        "AE;14.1;Übersicht;;\r\n;;;;Abschnitt 2\r\n# tbase;2;;;\r\nae;14.10;;2,5;\r\n;;;;\r\n"
    )
    (site.folder / "PLAN.CSV").write_bytes(text.encode(encoding))
    assert site.run() == 0, site.said
    assert site.names("*.txt") == ["t-14-1-ae.txt", "t-14-10-ae.txt"]
    assert site.manifest("t-14-1-ae")["parameters"]["t2"] == "Übersicht"
    assert site.manifest("t-14-10-ae")["parameters"]["min_pct"] == 2.5


def test_a_table_and_a_listing_may_share_a_number(site):
    site.write("plan.csv", "report,tabnum\nae,1\nae_listing,1\n")
    assert site.run() == 0, site.said
    assert site.names("*.txt") == ["l-1-ae_listing.txt", "t-1-ae.txt"]


def test_workbook_numbers_are_taken_as_shown_with_a_warning(site):
    workbook(site, ("ae", 14.1), ("ae", 14.2), ("ae", 3), formats={"B3": "0.00"})
    assert site.run() == 0
    assert site.names("*.txt") == ["t-14-1-ae.txt", "t-14-20-ae.txt", "t-3-ae.txt"]
    assert "stores tabnum 14.1 as a number" in site.said


def test_workbook_cells_that_lost_their_text_are_named(site):
    workbook(site, ("ae", 14.9), ("ae", 14.10), ("ae", datetime.datetime(2001, 3, 14)))
    assert site.run() == 2
    assert "plan.xlsx, row 3: tabnum 14.1 is stored as a number, and comes after 14.9" in site.said
    assert 'plan.xlsx, row 4: tabnum is "2001-03-14": a spreadsheet turned it' in site.said


def test_the_study_is_the_plans_nearest_else_the_current_folders(site, tmp_path, monkeypatch):
    site.write("plans/short.csv", "report,tabnum\nae,1\n")
    (tmp_path / "loose.csv").write_text("report,tabnum\nae,2\n", "utf-8")
    monkeypatch.chdir(tmp_path)
    assert site.maks("run", site.folder / "plans/short.csv", "--no-combined") == 0
    monkeypatch.chdir(site.folder / "sdtm")
    assert site.maks("run", tmp_path / "loose.csv", "--no-combined") == 0
    assert site.names("*.txt") == ["t-1-ae.txt", "t-2-ae.txt"]
