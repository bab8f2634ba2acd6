"""The settings of an analysis plan where one meets another."""

import pytest

import maks
from maks import MaksError
from maks._cli import main
from maks._evidence.conformance.studies import tiny_dm
from maks._evidence.conformance.sweep import run_in_memory as made
from maks.testing import result, table, tiny_study

# The last dose is on 15 June. A1 and B1 are women.
VS = table(
    """USUBJID | VISITNUM | VISIT    | VSDTC      | VSSTRESN | VSSTRESC
       A1      | 1        | BASELINE | 2020-03-14 | 170      | 170
       A1      | 2        | WEEK 4   | 2020-04-12 | 172      | 172
       A2      | 1        | BASELINE | 2020-03-14 | 150      | 150
       A2      | 2        | WEEK 4   | 2020-04-12 | 165      | 165
       A2      | 3        | WEEK 16  | 2020-07-05 | 130      | 130"""
).assign(VSTESTCD="SYSBP")


def study(**settings):
    return tiny_study(settings=settings, VS=VS, DM=tiny_dm().assign(ACTARMCD=["A", "B", "B", "B"]))


def warns(product, words):
    return any(words in each for each in product.warnings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("subset", "SEX = 'F'"),
        ("where", "VISITNUM < 3"),
        ("columns", "B"),
        ("visits", "Week 4"),
        ("on_treatment_days", 0),
    ],
)
def test_none_takes_a_setting_of_the_study_away(name, value):
    plain, with_setting = made(study(), "vs").results, study(**{name: value})
    assert not made(with_setting, "vs").results.equals(plain)
    assert made(with_setting, "vs", **{name: "none"}).results.equals(plain)


def test_none_works_in_a_plan_and_on_the_command_line(tmp_path, monkeypatch):
    (tmp_path / "sdtm").mkdir()
    for name, frame in {"dm": tiny_dm(), "vs": VS}.items():
        frame.to_parquet(tmp_path / "sdtm" / f"{name}.parquet")
    settings = "data = sdtm\nformats = txt\nvisits = Week 4\non_treatment_days = 0\n"
    (tmp_path / "DEFSTUDY.TXT").write_text(settings, encoding="utf-8")
    plan = "report,tabnum,visits,on_treatment_days\nvs,1,,\nvs,2,none,none\n"
    (tmp_path / "plan.csv").write_text(plan, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert main(["run", "--no-combined"]) == 0
    assert main(["vs", "3", "--visits", "none", "--on-treatment-days", "none"]) == 0
    pages = [(tmp_path / f"output/t-{n}-vs.txt").read_text("utf-8") for n in (1, 2, 3)]
    assert ["WEEK 16" in page for page in pages] == [False, True, True]
    assert main(["verify"]) == 0


def test_a_subgroup_is_told_of_a_visit_that_only_others_reached():
    assert warns(made(study(), "vs", subset="SEX = 'F'", impute="locf"), "result at WEEK 16")
    named = made(study(), "vs", subset="SEX = 'F'", impute="locf", visits="Week 16")
    keys = {"VSTESTCD": "SYSBP", "AVISIT": "WEEK 16", "variable": "AVAL"}
    assert result(named, "mean", **keys) == 172
    assert not warns(named, "WEEK 16")


def test_a_footnote_says_that_a_bound_counts_as_a_missed_visit():
    vs = VS.assign(
        VSSTRESN=[170, 172, 150, 165, None], VSSTRESC=["170", "172", "150", "165", ">300"]
    )
    footnotes = made(tiny_study(VS=vs), "vs", impute="locf").display.footnotes
    assert any("may be an earlier one" in note for note in footnotes)


@pytest.mark.parametrize("limit", ["CHG < 20 and AVAL >= 160", "RISE < 20 and AVAL >= 160"])
def test_a_variable_of_the_change_is_judged_at_baseline_as_the_change_is(limit):
    defined = study(**{"var.VS.RISE": "CHG"})
    results = made(defined, "vs_abnormal", thresholds={"SYSBP": [limit]}, new_only=True).results
    counts = results.query("stat == 'n' and ARMCD == 'A'").set_index("level")["value"]
    # A1 met the limit at baseline, and so is not at risk.
    assert (counts["Y"], counts[""]) == (1, 1)


def test_between_takes_two_numbers_in_either_order():
    output = study().vs(1, where="CHG between 20 and 10")
    assert list(output.data["AVAL"]) == [165]


def test_the_actual_arm_does_not_reach_a_variable_of_the_planned_one():
    defined = study(
        safety_arm="actual", **{"var.GROUP": "case ARMCD when 'A' then 'X' else 'Y' end"}
    )
    assert warns(made(defined, "vs", colvar="GROUP"), "GROUP is defined by the planned arm")
    assert not warns(made(defined, "tbase", vars="AGE", colvar="GROUP"), "planned arm")


def test_a_level_named_missing_is_not_silently_tested():
    defined = study(**{"var.GROUP": "case when AGE = 41 then 'Missing' else 'Known' end"})
    assert warns(made(defined, "tbase", vars="GROUP", tests=True), "make it blank")


def test_a_variable_with_the_code_of_a_test_warns():
    defined = study(**{"var.VS.RESP": "CHG <= -5", "var.VS.FALL": "CHG <= -5"})
    assert warns(made(defined, "vs", where="RESP = 'Y'"), "also the code of a test")
    assert not warns(made(defined, "vs", where="FALL = 'Y'"), "also the code of a test")


def test_a_name_with_a_space_is_refused(tmp_path):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = .\ncolumn.All Doses = A, B", encoding="utf-8")
    with pytest.raises(MaksError, match='line 2: "all doses" is no name'):
        maks.Study(tmp_path)


def test_under_a_cutoff_each_pooled_study_shows_the_end_in_its_own_way():
    running = tiny_dm({"A": 2}).assign(STUDYID="NEW", RFENDTC="", RFPENDTC=["2020-06-20", ""])
    finished = tiny_dm({"B": 2}).assign(STUDYID="OLD", RFENDTC="2020-06-20")
    pool = maks.Study(data=[{"DM": running}, {"DM": finished}], cutoff="2020-07-01")
    followed = made(pool, "lbase", vars="ONGODTC").tracer.data.query("ONGODTC != ''")
    assert list(followed["USUBJID"]) == ["A2"]
