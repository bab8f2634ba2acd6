import json
import subprocess
import sys

import pytest

import maks
from maks._cli import COMMANDS, main
from maks._host.study import workspace_of
from maks._tools.check.study import check_study
from maks.testing import table

DATA = {
    "dm": """USUBJID | ARMCD | AGE | SEX | RACE  | RFXSTDTC   | RFXENDTC
             A1      | A     | 50  | F   | WHITE | 2020-03-15 | 2020-06-15
             B1      | B     | 60  | M   | ASIAN | 2020-03-15 | 2020-06-15
             S1      |       | 70  | M   | ASIAN |            |""",
    "ae": """USUBJID | AESEQ | AETERM | AEDECOD | AEBODSYS | AESTDTC    | AEENDTC    | AESER | AESEV | AEREL | AEACN
             A1      | 1     | rash   | RASH    | SKIN     | 2020-04-01 | 2020-04-02 | Y     | MILD  | NONE  | UNKNOWN
             B1      | 1     | cough  | COUGH   | LUNG     | 2020-03-01 |            | N     | MILD  | NONE  | UNKNOWN""",
    "lb": """USUBJID | LBSEQ | LBTESTCD | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBBLFL | VISIT       | LBDTC
             A1      | 1     | ALB      | 40       | g/L      | 35       | 50       | Y      | DAY 1       | 2020-03-15
             A1      | 2     | ALB      | 25       | g/L      | 35       | 50       |        | UNSCHEDULED | 2020-04-01""",
}


@pytest.fixture
def study(tmp_path, monkeypatch):
    (tmp_path / "sdtm").mkdir()
    for name, text in DATA.items():
        save(tmp_path, name, text)
    (tmp_path / "DEFSTUDY.TXT").write_text("data = sdtm\nformats = txt", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def save(folder, name, text):
    table(text).to_csv(folder / "sdtm" / f"{name}.csv", index=False)


def test_a_report_is_a_command(study, capsys, monkeypatch):
    monkeypatch.chdir(study.parent)
    words = ["14.10", "--vars", "age", "sex", "--no-total", "--tests", "--study", str(study)]
    assert main(["tbase", *words, "--formats", "txt,html", "--te_days", "3"]) == 0
    files = [study / "output" / f"t-14-10-tbase.{name}" for name in ("txt", "html")]
    assert capsys.readouterr().out.splitlines() == list(map(str, files))
    text = files[0].read_text("utf-8-sig")
    assert "Table 14.10" in text
    assert "p-value" in text
    assert "Total" not in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("vs 1", "no VS domain"),
        ("aee 1", 'Did you mean "ae"'),
        ("ae 1 --colbyy SEX", 'Did you mean "--colby"'),
        ("ae", "TABNUM"),
        ("derive XX", "no XX domain"),
        ("derive LB out.sav", "xpt, parquet, csv"),
        ("derive LB sdtm/lb.csv", "one of the study's datasets"),
    ],
)
def test_an_error_has_no_traceback_and_exit_code_2(study, capsys, words, message):
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


def test_list_needs_no_study(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["list", "--json"]) == 0
    kinds = {report["name"]: report["kind"] for report in json.loads(capsys.readouterr().out)}
    assert [kinds[name] for name in ("ae", "listing", "km")] == ["table", "listing", "figure"]


def test_every_report_and_command_has_help(study, capsys):
    for name in [*COMMANDS, *workspace_of(maks.Study()).registry.reports]:
        with pytest.raises(SystemExit, match="0"):
            main([name, "--help"])
        assert f"usage: maks {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", "pandas"),
        ("ae 1 --formats rtf", "scipy matplotlib reportlab docx pyreadstat"),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(study, words, unwanted):
    program = f"import sys, maks._cli as c; c.main({words.split()}); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not set(run.stdout.splitlines()[-1].split()) & set(unwanted.split())


@pytest.mark.parametrize("extension", ["xpt", "parquet", "csv"])
def test_derive_writes_the_whole_analysis_dataset(study, extension):
    assert main(["derive", "lb", "--format", extension]) == 0
    adlb = maks.read(study / "output" / f"adlb.{extension}")
    later = adlb.iloc[1][["UNSCHED", "ADY", "BASE", "CHG", "ATOXGRL", "MAXGR", "ANL01FL"]]
    assert list(later) == ["Y", 18, 40, -15, 2, 2, ""]
    assert list(adlb["ABLFL"]) == ["Y", ""]


def test_derive_of_events_and_subjects(study):
    assert main(["derive", "AE", "adae.csv"]) == main(["derive", "ADSL"]) == 0
    assert maks.read("adae.csv")[["TRTEMFL", "ASTDY"]].to_numpy().tolist() == [
        ["Y", 18],
        ["N", -14],
    ]
    assert list(maks.read(study / "output" / "adsl.xpt")["ASSIGNED"]) == ["Y", "Y", "N"]


def check(capsys):
    code = main(["check", "--json"])
    return code, json.loads(capsys.readouterr().out)


def test_check_is_silent_on_clean_data_and_names_the_reports(study, capsys):
    code, report = check(capsys)
    assert (code, report["findings"]) == (0, [])
    assert report["reports"]["ae"] == "ok"
    assert "no VS domain" in report["reports"]["vs"]


def test_check_prints_by_severity(study, capsys):
    save(study, "dm", DATA["dm"].replace("S1", "A1").replace("ASIAN", "ELF"))
    assert main(["check"]) == 1
    text = capsys.readouterr().out
    assert text.index("Errors") < text.index("subject A1") < text.index("Notes") < text.index("ELF")


@pytest.mark.parametrize(
    ("name", "old", "new", "severity", "words"),
    [
        ("ae", "AEDECOD", "OTHER", "warning", "AEDECOD is missing"),
        ("ae", "B1 ", "Z9 ", "warning", "not in DM"),
        ("ae", "B1 ", "A1 ", "warning", "Duplicate keys"),
        ("ae", "2020-03-01", "2020-02-30", "warning", 'B1 AESEQ 1 ("2020-02-30")'),
        ("ae", "2020-04-02", "2020-03-02", "warning", "end before they start"),
        ("ae", "COUGH", "", "warning", "uncoded"),
        ("ae", "MILD", "SLIGHT", "note", "SLIGHT"),
        ("lb", "g/L", "stone", "warning", 'ALB: unknown unit "stone"'),
        ("lb", "ALB", "XYZ", "note", "no grade, for: XYZ"),
        ("lb", "|        | UNS", "| Y | UNS", "warning", "two baselines"),
        (
            "suppae",
            "",
            "USUBJID | IDVAR | IDVARVAL | QNAM | QVAL \n A1 | AESEQ | 7 | X | Y",
            "warning",
            "match no record",
        ),
        ("suppcm", "", "USUBJID | QNAM | QVAL \n A1 | X | Y", "warning", "There is no CM"),
        ("dm", "S1", "B1", "error", "more than one record for subject B1"),
    ],
)
def test_check_finds(study, name, old, new, severity, words):
    save(study, name, DATA.get(name, "").replace(old, new))
    found = check_study(workspace_of(maks.Study()))
    assert [f.severity for f in found if words in f.message] == [severity]
