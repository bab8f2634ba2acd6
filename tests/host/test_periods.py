"""Dosing periods in each tool, and with the other settings. Their rules have validation cases."""

import pytest

import maks
from maks._evidence.conformance.sweep import run_in_memory as made
from maks._evidence.validation.cases.periods import CROSSOVER
from maks._host.study import workspace_of
from maks._tools.check.periods import check_periods
from maks._tools.delivery.starter import start_study
from maks._tools.derive import derive_domain
from maks.testing import result, table, tiny_study

# Only B has an abnormal result.
EG = """USUBJID | EGTESTCD | EGSTRESC | VISITNUM | VISIT  | EGDTC
        1       | INTP     | NORMAL   | 1        | START  | 2020-03-01
        1       | INTP     | NORMAL   | 2        | DAY 14 | 2020-03-14
        1       | INTP     | ABNORMAL | 4        | DAY 14 | 2020-04-11
        2       | INTP     | NORMAL   | 2        | DAY 14 | 2020-03-14"""
PLUGIN = '''
from maks import steps
from maks.plugin import Analysis, Line, report


@report(kind="table", title="Medications")
def anycm(run):
    """Subjects with a medication."""
    records = run.records("CM", ["CMDECOD"])
    counts = run.step(steps.count_subjects, records, run.denominators, [])
    return Analysis([counts], records, lambda page: page.table("", [Line("Any", "{n}")]))
'''


def study(**settings):
    return tiny_study(settings={"periods": "EPOCH", **settings}, **CROSSOVER, EG=EG)


def cells(product):
    return [row.cells for part in product.display.parts for row in part.rows]


def test_check_and_outputs_warn_of_periods_that_are_not_declared():
    undeclared = tiny_study(**CROSSOVER)
    (finding,) = check_periods(workspace_of(undeclared))
    assert finding.severity == "warning"
    assert "periods = EPOCH" in finding.message
    assert any("periods = EPOCH" in each for each in made(undeclared, "ae", colvar="TRTA").warnings)
    assert list(check_periods(workspace_of(study()))) == []


def test_init_proposes_the_setting(tmp_path):
    (tmp_path / "sdtm").mkdir()
    for code in ("DM", "EX"):
        table(CROSSOVER[code]).to_parquet(tmp_path / "sdtm" / f"{code.lower()}.parquet")
    start_study(tmp_path / "sdtm", tmp_path / "study")
    lines = (tmp_path / "study" / "DEFSTUDY.TXT").read_text("utf-8").splitlines()
    assert [line for line in lines if "periods =" in line] == ["#periods = EPOCH"]


def test_a_shell_without_data_has_a_column_for_each_treatment(tmp_path):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = sdtm\nperiods = EPOCH", encoding="utf-8")
    (part,) = made(maks.Study(tmp_path), "ae", colvar="TRTA", shell=True).display.parts
    heads = " ".join(" ".join([*column.spans, column.head]) for column in part.columns)
    assert "Treatment A" in heads
    assert "Treatment B" in heads


def test_derive_gives_each_event_its_period():
    events = derive_domain(workspace_of(study()), "AE", {})[0].tracer.data
    assert list(events["TRTA"]) == ["A", "A", "B", "B", "A", ""]
    assert list(events["APERIOD"].fillna(0)) == [1, 1, 2, 2, 1, 0]


def test_a_plugins_report_follows_the_periods(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN, encoding="utf-8")
    output = made(study(plugin=tmp_path / "own.py"), "anycm", colvar="TRTA")
    assert [result(output, "denom", TRTA=name) for name in ("A", "B", "_ALL_")] == [4, 2, 4]
    assert [result(output, "n", TRTA=name) for name in ("A", "B", "_ALL_")] == [2, 2, 2]


def test_a_category_that_one_treatment_lacks_has_a_count_of_zero():
    assert ("Abnormal", "0", "1 (100.0)") in cells(
        made(study(), "timecat", domain="EG", colvar="TRTA")
    )


@pytest.mark.parametrize("name", ["timecat", "shift"])
def test_the_total_of_one_period_has_its_categories(name):
    output = made(study(), name, domain="EG", colvar="TRTA", aperiod=2)
    abnormal = output.results.query("level == 'ABNORMAL' and stat == 'n'")
    assert abnormal.groupby("TRTA")["value"].sum().to_dict() == {"B": 1, "_ALL_": 1}


def test_min_n_keeps_a_visit_for_all_treatments_if_one_has_enough():
    output = made(study(), "vs", colvar="TRTA", min_n=3)
    keys = {"VSTESTCD": "SYSBP", "AVISIT": "DAY 14", "variable": "AVAL"}
    assert [result(output, "n", TRTA=name, **keys) for name in "AB"] == [3, 2]


def test_a_period_that_began_after_the_cutoff_has_no_column():
    output = made(study(cutoff="2020-03-28"), "ae", colvar="TRTA")
    assert set(output.results["TRTA"]) == {"A", "_ALL_"}


def test_a_pool_of_treatments_counts_each_subject_once():
    output = made(study(**{"column.ANY": "A, B"}), "ae", colvar="TRTA")
    assert [result(output, stat, TRTA="ANY") for stat in ("denom", "n", "events")] == [4, 3, 5]
