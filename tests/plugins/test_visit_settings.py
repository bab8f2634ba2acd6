"""The settings visits, min_n, add_visits, impute and on_treatment_days: pages, warnings, tools."""

import itertools

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import tiny_dm
from maks._evidence.validation.cases.added_visits import PRESSURE
from maks._host.study import workspace_of
from maks._tools.check.study import check_study
from maks._tools.derive import derive_domain
from maks.testing import result, tiny_study

TV = """VISITNUM|VISIT  |VISITDY
        1       |DAY 1  |1
        2       |WEEK 4 |29
        3       |WEEK 8 |57
        4       |WEEK 12|85
        6       |WEEK 26|183"""
SKIN = """USUBJID|PETESTCD|PEORRES |PEBLFL|VISIT |PEDTC
          A1     |SKIN    |NORMAL  |Y     |DAY 1 |2020-03-15
          A1     |SKIN    |ABNORMAL|      |WEEK 4|2020-04-12"""
OWN_REPORT = '''
from maks.plugin import Findings, report, step, visit_summary

@step()
def doubled(df):
    return df.assign(AVAL=2 * df["AVAL"])

@report(kind="table", title="Doubled")
def twice(run):
    """Twice the pressure."""
    findings = Findings(run, "VS", ["SYSBP"])
    findings.records = run.step(doubled, findings.records)
    return visit_summary(run, findings)
'''


def study(domains=None, **settings):
    return tiny_study({"A": 3, "B": 1}, settings, **{"VS": PRESSURE, **(domains or {})})


@pytest.fixture(scope="module")
def plain():
    return study()


def page(output):
    return output.files["txt"].read_text(encoding="utf-8")


def visits(output):
    lines = page(output).splitlines()
    before_n = itertools.pairwise(lines)
    return [line.strip() for line, following in before_n if following.startswith("  n ")]


def pressure(output, stat, visit):
    return result(output, stat, VSTESTCD="SYSBP", AVISIT=visit, variable="AVAL")


def test_visits_are_shown_in_their_order_between_baseline_and_added_ones(plain):
    output = plain.vs(1, vars="SYSBP", visits="week 12, Week 4", add_visits="max last")
    assert visits(output) == ["BASELINE", "WEEK 12", "WEEK 4", "MAXIMUM VALUE", "LAST VALUE"]


def test_the_list_can_place_baseline_and_added_visits(plain):
    output = plain.vs(1, vars="SYSBP", visits=["last", "WEEK 4", "baseline"], add_visits="last")
    assert visits(output) == ["LAST VALUE", "WEEK 4", "BASELINE"]


def test_a_comma_may_be_part_of_a_name():
    named = study({"VS": PRESSURE.replace("WEEK", "CYCLE 1, WEEK")})
    output = named.vs(1, vars="SYSBP", visits="cycle 1, week 8, follow-up")
    assert visits(output) == ["BASELINE", "CYCLE 1, WEEK 8", "FOLLOW-UP"]


def test_the_studyvat_words_an_added_visit_without_moving_it(tmp_path):
    vat = tmp_path / "vat.csv"
    vat.write_text("vname,orvalue,tvalue\nAVISIT,LAST,End of Treatment\n", encoding="utf-8")
    output = study(studyvat=vat).vs(1, vars="SYSBP", visits="WEEK 4", add_visits="last")
    assert visits(output) == ["BASELINE", "WEEK 4", "End of Treatment"]


def test_a_list_of_the_study_may_name_a_visit_that_a_domain_lacks():
    listed = study({"PE": SKIN}, visits="WEEK 4; FOLLOW-UP", impute="locf")
    output = listed.pe(1)
    assert set(output.data["AVISIT"]) == {"BASELINE", "WEEK 4"}
    assert output.warnings == []


def test_a_misspelt_visit_of_the_study_is_named_by_reports_and_by_the_check():
    listed = study(visits="WEEK 4; WEEK 8; FOLOW-UP")
    assert 'Did you mean "FOLLOW-UP"?' in listed.vs(1).warnings[0]
    errors = [f.message for f in check_study(workspace_of(listed)) if f.severity == "error"]
    assert errors == [
        'maks.Study: visits: the study has no visit "FOLOW-UP". Did you mean "FOLLOW-UP"?'
    ]


def test_the_check_names_an_impossible_value_once():
    found = check_study(workspace_of(study(on_treatment_days=-1)))
    errors = [finding.message for finding in found if finding.severity == "error"]
    assert errors == ["maks.Study: on_treatment_days is -1. It cannot be negative."]


def test_a_planned_visit_that_nobody_has_reached_is_imputed_if_it_is_named():
    output = study({"TV": TV}).vs(1, vars="SYSBP", visits="WEEK 26", impute="locf")
    assert pressure(output, "mean", "WEEK 26") == (190 + 144 + 104) / 3


def test_a_named_visit_without_results_gives_a_warning(plain):
    output = plain.vs(1, vars="WEIGHT", visits="WEEK 8; WEEK 12", impute="locf")
    assert output.warnings == ["visits names WEEK 8, where these records of VS have no result."]


@pytest.mark.parametrize(
    "setting", [{"visits": "WEEK 4"}, {"min_n": 2}, {"add_visits": "max"}, {"impute": "bocf"}]
)
def test_only_a_call_is_warned_that_a_report_is_not_by_visit(plain, setting):
    usual = plain.vs_abnormal(1, vars="SYSBP")
    called = plain.vs_abnormal(1, vars="SYSBP", **setting)
    by_default = study(**setting).vs_abnormal(1, vars="SYSBP")
    assert f"{next(iter(setting))} has no effect" in called.warnings[-1]
    assert by_default.warnings == usual.warnings
    pd.testing.assert_frame_equal(by_default.results, usual.results)
    assert len(by_default.data) == len(usual.data)


def test_on_treatment_days_leaves_a_table_of_baselines_alone(plain):
    output = plain.tbase(1, vars="WEIGHT", on_treatment_days=1)
    assert "on_treatment_days has no effect" in output.warnings[-1]
    assert "last dose" not in page(output)


def test_a_filter_that_stops_the_carrying_is_pointed_out(plain):
    output = plain.vs(1, vars="SYSBP", where="VISIT = 'WEEK 8'", impute="locf")
    assert "where leaves out 3 result(s)" in output.warnings[0]
    assert "are not carried forward: SYSBP (records: 3)" in page(output)


def test_words_have_no_worst_value():
    with pytest.raises(maks.MaksError, match="are not numbers"):
        study({"PE": SKIN}).pe(1, impute="wocf")


def test_the_studys_minimum_is_passed_over_for_words():
    output = study({"PE": SKIN}, add_visits="min last").pe(1)
    assert set(output.data["AVISIT"]) == {"BASELINE", "WEEK 4", "LAST"}
    assert output.warnings == []
    assert "minimum" not in page(output)


def test_the_maximum_of_grades_is_the_highest_grade():
    platelets = """USUBJID|LBTESTCD|LBSTRESN|LBTOXGR|VISIT |LBDTC
                   A1     |PLAT    |40      |3      |WEEK 4|2020-04-12
                   A1     |PLAT    |200     |0      |WEEK 8|2020-05-10"""
    output = study({"LB": platelets}).timecat(1, vars="PLAT", result="LBTOXGR", add_visits="max")
    assert list(output.trace(AVISIT="MAXIMUM")["LBSTRESN"]) == [40]


def test_imputed_values_count_in_n_and_lead_to_their_source(plain):
    output = plain.vs(1, vars="SYSBP", impute="locf", stats="nu")
    assert [pressure(output, stat, "WEEK 12") for stat in ("n", "nmiss")] == [3, 1]
    carried = output.trace(AVISIT="WEEK 12", variable="AVAL").query("DTYPE == 'LOCF'")
    assert carried[["USUBJID", "VSSEQ", "VISIT"]].to_numpy().tolist() == [["A2", 3, "WEEK 8"]]


def test_a_listing_by_visit_marks_imputed_values(plain):
    text = page(plain.listtime(1, vars="SYSBP", impute="locf", add_visits="last"))
    row = next(line for line in text.splitlines() if line.startswith("A2"))
    assert row.split()[-6:] == ["140", "150", "144", "144*", "144*", "144"]
    assert "* Imputed value." in text


def test_pages_by_visit_follow_the_settings(plain):
    output = plain.vs(1, vars="SYSBP", pageby="AVISIT", visits="WEEK 4", add_visits="last")
    pages = output.results.query("stat == 'denom'")["AVISIT"]
    assert set(pages) == {"BASELINE", "WEEK 4", "LAST"}


def test_the_whole_dataset_has_the_copies_and_every_visit():
    listed = study(impute="locf", add_visits="last", visits="WEEK 4", min_n=2)
    records = derive_domain(workspace_of(listed), "VS", {})[0].tracer.data
    # SYSBP of A2 and B1 twice each, and the weight of A2; the last of three pressures, two weights.
    assert records["DTYPE"].value_counts().to_dict() == {"": 17, "LOCF": 5, "LOV": 5}


def test_copies_follow_a_report_that_changes_its_records(tmp_path):
    (tmp_path / "own.py").write_text(OWN_REPORT, encoding="utf-8")
    output = study(plugin=tmp_path / "own.py").report("twice", 1, impute="locf")
    assert pressure(output, "mean", "WEEK 8") == 2 * (110 + 144 + 100) / 3


def test_a_defined_variable_has_the_change_of_the_carried_baseline():
    defined = study(**{"var.VS.FELL": "CHG < 0"})
    output = defined.timecat(1, vars="SYSBP", result="FELL", impute="bocf", visits="WEEK 8")
    keys = {"VSTESTCD": "SYSBP", "AVISIT": "WEEK 8", "variable": "AVALC"}
    # The changes are -10 and 4, and 0 for the subject with only a baseline.
    assert [result(output, "n", level=level, **keys) for level in "YN"] == [1, 2]


def test_nothing_is_carried_to_a_visit_that_is_due_after_the_cut():
    dm = tiny_dm({"A": 3, "B": 1}).assign(RFXENDTC="")
    dm.loc[dm["USUBJID"] == "B1", "RFXSTDTC"] = "2020-03-16"
    output = study({"DM": dm, "TV": TV}).vs(1, vars="SYSBP", impute="locf", cutoff="2020-05-10")
    # Day 57 is 10 May for A1 and A2, and 11 May for B1.
    assert pressure(output, "n", "WEEK 8") == 2
    assert "not yet due" in page(output)


@pytest.mark.parametrize(
    ("domains", "named", "shown"),
    [
        ({}, "Week 52; Week 2", ["Baseline", "Week 52", "Week 2", "Last Value"]),
        ({"TV": TV}, "6; week 4", ["BASELINE", "WEEK 26", "WEEK 4", "LAST VALUE"]),
    ],
)
def test_a_shell_has_the_named_visits(domains, named, shown):
    options = {"visits": named, "add_visits": "last", "min_n": 50, "impute": "wocf"}
    assert visits(study(domains).vs(1, vars="SYSBP", shell=True, **options)) == shown


def test_the_page_is_translated(plain):
    options = {"impute": "wocf", "low_is_worse": "WEIGHT", "on_treatment_days": 7, "min_n": 2}
    output = plain.vs(1, language="de", add_visits="last min", visits="WEEK 4", **options)
    assert output.warnings == []
    assert "LETZTER WERT UNTER BEHANDLUNG" in page(output)


@pytest.mark.slow
def test_a_program_gives_the_same_results(tmp_path):
    data = tmp_path / "sdtm"
    data.mkdir()
    frames = workspace_of(study({"TV": TV})).address.frames
    for name, frame in frames.items():
        frame.to_csv(data / f"{name.lower()}.csv", index=False)
    options = {"impute": "wocf", "add_visits": "last min", "on_treatment_days": 7, "min_n": 0}
    stored = maks.Study(data=data, output=tmp_path, formats="txt")
    output = stored.vs(1, visits="WEEK 8; WEEK 26", where="VISITNUM ne 3", **options)
    # Writing a program runs it, and fails if its results differ.
    assert "def impute_visits" in output.program().read_text(encoding="utf-8")
    assert pressure(output, "mean", "WEEK 26") == (130 + 150 + 104) / 3
