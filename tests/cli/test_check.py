"""`maks check` on files, subjects, and the names that the user typed."""

import pytest

import maks
from maks._host.study import workspace_of
from maks._tools.check.study import check_study
from maks.testing import table, tiny_study

DM = """USUBJID | ARMCD | ARM     | AGE | SEX | RACE  | RFXSTDTC   | RFXENDTC
        S-01    | PBO   | Placebo | 50  | F   | WHITE | 2020-03-15 | 2020-06-15
        S-02    | HIGH  | Active  | 60  | M   | ASIAN | 2020-03-15 | 2020-06-15"""
MH = """USUBJID | MHSEQ | MHTERM   | MHDECOD  | MHBODSYS | MHCAT
        S-01    | 1     | headache | HEADACHE | NERVES   | GENERAL"""
VS = """USUBJID | VSSEQ | VSTESTCD | VSTEST | VSSTRESN | VISIT  | VSDTC
        S-01    | 1     | PULSE    | Pulse  | 60       | RETEST | 2020-04-01
        S-02    | 1     | PULSE    | PULSE  | 60       | WEEK 2 | 2020-04-01"""


@pytest.fixture
def check(tmp_path):
    """The findings on a clean study with these datasets, settings and further files."""

    def run(settings="", files=None, **datasets):
        (tmp_path / "sdtm").mkdir()
        for name, text in {"dm": DM, "mh": MH, "vs": VS, **datasets}.items():
            table(text).to_csv(tmp_path / "sdtm" / f"{name}.csv", index=False)
        for name, text in {"DEFSTUDY.TXT": f"data = sdtm\n{settings}", **(files or {})}.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return check_study(workspace_of(maks.Study(tmp_path)))

    return run


def assert_only(found, severity, words):
    assert [(finding.severity, words in finding.message) for finding in found] == [(severity, True)]


def test_datasets_without_subjects_and_the_studys_own_files_give_no_finding(check):
    files = {"sdtm/windows.csv": "AVISITN,AVISIT,WINLO,WINHI,AVISDY\n1,W,2,,9", "sdtm/crf.pdf": ""}
    devices = "SPDEVID | DISEQ | DIPARMCD \n D1 | 1 | TYPE"
    events = "USUBJID | SPDEVID | DETERM \n | D1 | LEAK"
    related = "USUBJID | RELID \n S-01 | 1"
    assert not check("windows = sdtm/windows.csv", files, di=devices, de=events, relrec=related)


def test_a_doubt_about_the_last_dose_is_a_finding(check):
    ex = "USUBJID|EXTRT|EXDOSE|EXSTDTC|EXENDTC\nS-01|D|5|2020-03-15|2020-07-01"
    assert_only(check(ex=ex), "warning", "a dose in EX after RFXENDTC")


def test_a_domain_of_subjects_needs_them(check):
    assert_only(check(cm="CMTRT \n X"), "error", "CM has no variable USUBJID")


@pytest.mark.parametrize(
    ("name", "severity", "words"),
    [
        ("supp_dm.csv", "warning", 'Did you mean "suppdm"'),
        ("mh (1).csv", "warning", "The study has MH already"),
        ("Copy of ae.xpt", "warning", 'Did you mean "ae"'),
        ("lbchem.csv", "warning", 'Did you mean "lb"'),
        ("ae.xls", "warning", "Save it as"),
        ("mh.csv.bak", "warning", "is not read"),
        ("randomisation.csv", "note", "not named for an SDTM dataset"),
    ],
)
def test_a_file_that_is_not_read_is_named(check, name, severity, words):
    found = check(files={f"sdtm/{name}": "USUBJID\nS-01"})
    assert_only(found, severity, words)
    assert name in found[0].message


@pytest.mark.parametrize("name", ["Total", "SUMME", "N = 2"])
def test_a_row_that_is_no_subject_is_named(check, name):
    assert_only(check(dm=f"{DM} \n {name} | | | 110 | | | |"), "warning", name)


@pytest.mark.parametrize("name", ["s-01", "S-1", "S- 01"])
def test_a_subject_that_is_written_in_another_way_is_matched(check, name):
    assert_only(check(mh=MH.replace("S-01", name)), "warning", f'"{name}" is "S-01"')


def test_one_code_for_two_arms_is_an_error(check):
    assert_only(check(dm=DM.replace("HIGH", "PBO")), "error", "colvar = ARM")


def test_multiple_without_values_is_named(check):
    assert_only(check(mh=MH.replace("NERVES", "MULTIPLE")), "warning", "S-01 MHSEQ 1")


def test_one_code_for_two_tests_is_named_and_footnoted(check):
    vs = VS.replace("PULSE    | PULSE", "PULSE    | Pulse Pressure")
    assert_only(check(vs=vs), "warning", '"Pulse" and "Pulse Pressure"')
    text = tiny_study(DM=DM, VS=vs).vs(1).files["txt"].read_text(encoding="utf-8")
    assert "shown together: PULSE" in " ".join(text.split())


def studyvat(*rows):
    return {"STUDYVAT.csv": "\n".join(["vname,domain,orvalue,tvalue", *rows])}


@pytest.mark.parametrize(
    ("rows", "severity", "words"),
    [
        (["PULS,VS,,"], "warning", 'Did you mean "PULSE"'),
        (["MHCATT,,,"], "warning", 'Did you mean "MHCAT"'),
        (["PULSE,VX,,"], "warning", 'Did you mean "VS"'),
        (["PULSE,LB,,"], "warning", 'Did you mean "VS"'),
        (["ARMCD,DM,PLC,Placebo", "ARMCD,DM,HIGH,High"], "warning", 'Did you mean "PBO"'),
        (["MHCAT,MH,GENRAL,General"], "warning", 'Did you mean "GENERAL"'),
        (["SEX,DM,Female,Women"], "warning", 'Did you mean "F"'),
        (["RACE,DM,WHITE,All", "RACE,DM,ASIAN,All"], "warning", "var."),
        (["ARMCD,DM,PBO,P", "ARMCD,DM,HIGH,H", "ARMCD,DM,LOW,L"], "note", '"LOW"'),
        (["OWNSCORE,VS,,"], "note", "OWNSCORE"),
        (["ALT,LB,,", "MHCAT,MH,SURGERY,", "VISIT,,WEEK 4,", "SEX,DM,U,", "AVISIT,,X,"], None, ""),
    ],
)
def test_the_studyvat_is_checked_against_the_data(check, rows, severity, words):
    found = [f for f in check(files=studyvat(*rows)) if f.message.startswith("STUDYVAT")]
    if severity:
        assert_only(found, severity, words)
    else:
        assert not found


@pytest.mark.parametrize(
    ("setting", "severity", "words"),
    [
        ("pop.OLD = AGEE > 1", "error", 'Did you mean "AGE"'),
        ("pop.OLD = AGE > 99", "warning", "has no subjects"),
        ("pop = TRAETED", "error", 'Did you mean "TREATED"'),
        ("pageby = SEXX", "error", 'Did you mean "SEX"'),
        ("where = MHCATT = 'X'", "error", 'Did you mean "MHCAT"'),
        ("te_flag = AETRTEM", "error", "AETRTEM"),
        ("unscheduled_visits = UNSCHEDULED, RETSET", "warning", 'Did you mean "RETEST"'),
        ("criteria = none.csv", "error", "does not exist"),
    ],
)
def test_the_settings_are_checked_against_the_data(check, setting, severity, words):
    assert_only(check(setting), severity, words)


@pytest.mark.parametrize(
    ("option", "value", "severity", "words"),
    [
        ("groupings", "groups.csv", "warning", 'Did you mean "HEADACHE"'),
        ("where", "MHCAT = 'GENRAL'", "warning", 'Did you mean "GENERAL"'),
        ("reference", "PB", "error", 'Did you mean "PBO"'),
        ("levles", "MHCAT", "error", 'Did you mean "levels"'),
    ],
)
def test_the_plan_is_checked_against_the_data(check, option, value, severity, words):
    files = {
        "plan.csv": f"report,tabnum,{option}\nmh,1,{value}",
        "groups.csv": "group,term\nPain,HEADACH\nPain,GOUT",
    }
    gout = MH + "\n S-02 | 1 | gout | GOUT | JOINTS | GENERAL"
    assert_only(check(files=files, mh=gout), severity, words)


@pytest.mark.parametrize(
    ("row", "severity", "words"),
    [
        ("Any adverse evnt,x,", "note", 'Did you mean "Any adverse event"'),
        (",x,percent.ofn", "warning", 'Did you mean "percent.of_n"'),
    ],
)
def test_the_translations_are_checked(check, row, severity, words):
    files = {"words.csv": f"en,fr,footnote\nTable,Tableau,\nOur own title,Titre,\n{row}"}
    assert_only(check("translations = words.csv", files), severity, words)


LB = """USUBJID | LBSEQ | LBTESTCD | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBDY
        S-01    | 1     | ALT      | 30       | U/L      | 5        | 40       | 18  """
CRITERIA = "lbtestcd,term,direction,unit,when,grade1,grade2,grade3,grade4\nALTT,High,H,,,>ULN,,,"


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        ("criteria = own.csv", {"own.csv": CRITERIA}),
        ("", {"own.csv": CRITERIA, "plan.csv": "report,tabnum,criteria\nlb_grade,1,own.csv"}),
        (
            "",
            {
                "own.csv": "testcd,limit\nALT,>2 x ULN\nALTT,>3 x ULN",
                "plan.csv": "report,tabnum,thresholds\nlb_abnormal,1,own.csv",
            },
        ),
    ],
)
def test_a_misspelt_test_in_a_rule_table_is_named(check, settings, files):
    found = [finding for finding in check(settings, files, lb=LB) if "ALTT" in finding.message]
    assert_only(found, "warning", 'Did you mean "ALT"')
