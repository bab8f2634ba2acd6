"""Doubts about dosing reach the pages that they affect, and no others."""

import csv
import re

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import result, table
from maks.steps._dose_days import frequencies

DM = "USUBJID|ARMCD|AGE\nA|X|50\nb|X|60"
AE = "USUBJID|AEBODSYS|AEDECOD|AESTDTC\nA|C|T|2020-06-01"
EX = "USUBJID|EXSEQ|EXTRT|EXDOSE|EXDOSFRQ|EXSTDTC|EXENDTC"


@pytest.fixture
def run(tmp_path):
    """An output and its page, in one line."""

    def run(report, domains, **options):
        frames = {name: table(text) for name, text in {"dm": DM, "ae": AE, **domains}.items()}
        study = maks.Study(data=frames, output=tmp_path, formats="txt")
        output = study.report(report, "1", **options)
        page = next(tmp_path.glob(f"?-1-{report}.txt")).read_text("utf-8")
        return output, " ".join(page.split())

    return run


def test_a_subject_of_ex_who_is_not_in_dm_is_named_where_dosing_counts(run):
    ex = {"ex": f"{EX}\nA|1|D|5|ONCE|2020-03-15|\nB|4|D|5|ONCE|2020-03-15|"}
    for report, options in [("ae", {}), ("tbase", {"vars": "AGE", "pop": "TREATED"})]:
        output, page = run(report, ex, **options)
        assert 'Did you mean "b"? See B EXSEQ 4.' in output.warnings[0]
        assert "treated subjects may be missing" in page
    assert run("tbase", ex, vars="AGE")[0].warnings == []


def test_only_0_mg_of_a_drug_that_others_take_warns(run):
    ex = f"{EX}\nA|1|D|5|ONCE|2020-03-15|\nb|1|{{}}|0|ONCE|2020-03-15|"
    output, page = run("ae", {"ex": ex.format("D")})
    assert result(output, "denom", ARMCD="X") == 2
    assert "only dose (EXDOSE) of D is 0" in page
    assert run("ae", {"ex": ex.format("PLACEBO")})[0].warnings == []


def test_open_dosing_is_said_only_where_the_last_dose_counts(run):
    ex = {"ex": f"{EX}\nA|1|D|5|QD|2020-03-15|"}
    assert run("ae", ex)[0].warnings == []
    output, page = run("ae", ex, te_days=7)
    assert result(output, "n", ARMCD="X") == 1
    assert "still on treatment" in page


def test_a_study_without_ex_is_dated_by_ec(run):
    ec = """USUBJID|ECMOOD|ECOCCUR|ECSTDTC
            A|SCHEDULED||2020-03-01
            A|PERFORMED|Y|2020-06-02
            b|PERFORMED|N|2020-03-01"""
    output, _ = run("ae", {"ec": ec})
    assert (result(output, "denom", ARMCD="X"), result(output, "n", ARMCD="X")) == (1, 0)


def test_an_unreadable_amount_does_not_trouble_other_reports(run):
    assert run("ae", {"ex": f"{EX}\nA|1|D|5-10|ONCE|2020-03-15|"})[0].warnings == []


def test_relative_timing_of_events_reaches_the_table(run):
    dm = "USUBJID|ARMCD|RFXSTDTC\nA|X|2020-03-15"
    ae = "USUBJID|AEBODSYS|AEDECOD|AESTDTC|AESTRF\nA|C|T|2020|Before\nA|C|U|2020|"
    assert result(run("ae", {"dm": dm, "ae": ae})[0], "events", ARMCD="X") == 1


def test_compliance_without_a_plan_says_that_the_data_do_not_tell(run):
    _, page = run("ex_compliance", {"ex": f"{EX}\nA|1|D|5|QD|2020-03-15|2020-03-20"})
    assert "The data do not tell compliance" in page
    assert "100" not in page


def test_every_regular_frequency_of_the_codelist_is_known(shared):
    path = shared / "reference" / "cdisc-terminology-2025-03.csv"
    with path.open(encoding="utf-8", newline="") as file:
        terms = {row["term"] for row in csv.DictReader(file) if row["codelist"] == "FREQ"}
    known = frequencies().set_index("EXDOSFRQ")
    irregular = {"AD LIBITUM", "CONTINUOUS", "INTERMITTENT", "OCCASIONAL", "PRN", "UNKNOWN"}
    assert terms - set(known.index) == irregular | {"2 TIMES PER CYCLE", "3 TIMES PER CYCLE"}
    for term in terms:
        if hours := re.fullmatch(r"Q(\d+)H", term):
            assert 24 * known.loc[term, "DAYS"] / known.loc[term, "DOSES"] == int(hours[1])


def test_exoccur_counts_as_a_qualifier_and_without_dates(run):
    ex = f"{EX}\nA|1|D|5|ONCE|2020-03-15|\nb|1|D|5|ONCE|2020-03-15|"
    supp = "USUBJID|IDVAR|IDVARVAL|QNAM|QVAL\nb|EXSEQ|1|EXOCCUR|No"
    assert result(run("ae", {"ex": ex, "suppex": supp})[0], "denom", ARMCD="X") == 1
    dm = "USUBJID|ARMCD|RFSTDTC\nA|X|2020-03-15\nb|X|2020-03-15"
    _, page = run("ae", {"dm": dm, "ex": "USUBJID|EXOCCUR\nA|Y\nb|No"})
    assert "first dose in RFSTDTC count as treated" in page


def test_ex_can_say_that_dosing_goes_on(run):
    ex = "USUBJID|EXSTDTC|EXENRTPT\nA|2020-03-15|ONGOING\nb|2020-03-15|"
    cm = "USUBJID|CMDECOD|CMSTDTC\nA|M|2020-04-13\nb|M|2020-04-13"
    assert result(run("cm", {"ex": ex, "cm": cm})[0], "n", ARMCD="X") == 1


def test_only_0_mg_of_one_drug_of_a_combination_warns(run):
    rows = ["A|1|D|5", "b|1|D|0", "b|2|E|5"]
    ex = "\n".join([EX, *(f"{row}|ONCE|2020-03-15|" for row in rows)])
    assert "See b EXSEQ 1." in run("ae", {"ex": ex})[0].warnings[0]


@pytest.mark.parametrize(
    ("record", "said"),
    [
        ("QD|2020-03-15|", "counts for its first day only"),
        ("QD|2020-03-15T20:00|2020-03-24T08:00", "the last day adds no dose"),
        ("PRN|2020-03-15|2020-03-24", "is missing or not regular"),
    ],
)
def test_exposure_says_why_it_may_be_too_low(run, record, said):
    _, page = run("ex", {"ex": f"{EX}\nA|1|D|5|{record}"})
    assert said in page
    assert "none is above 0" not in page


@pytest.mark.parametrize("point", ["VISIT 1", "DAY 8 PRE-DOSE"])
def test_a_time_point_that_cannot_be_dated_is_named(run, point):
    dm = "USUBJID|ARMCD|RFXSTDTC\nA|X|2020-03-15"
    cm = f"USUBJID|CMDECOD|CMSTDTC|CMENRTPT|CMENTPT\nA|M|2019|BEFORE|{point}"
    output, page = run("cm", {"dm": dm, "cm": cm})
    assert result(output, "n", ARMCD="X") == 1
    assert "Time points in CMENTPT that cannot be dated" in page


def test_the_step_finds_the_last_dose_of_subjects_who_are_numbered():
    dm = pd.DataFrame({"USUBJID": [1, 2]})
    ex = pd.DataFrame({"USUBJID": [1], "EXSTDTC": "2020-03-15", "EXENDTC": "2020-03-24"})
    assert maks.steps.derive_dose_dates(dm, ex)["TRTEDTC"].tolist() == ["2020-03-24", ""]
