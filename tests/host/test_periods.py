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


def with_vs(text, **settings):
    """The cross-over with these records of subject, visit, date and systolic pressure."""
    vs = table("USUBJID|VISITNUM|VISIT|VSDTC|VSSTRESN\n" + text).assign(VSTESTCD="SYSBP")
    domains = CROSSOVER | {"VS": vs, "EX": settings.pop("ex", CROSSOVER["EX"])}
    return tiny_study(settings={"periods": "EPOCH", **settings}, **domains)


def by_visit(output, stat="n"):
    rows = output.results.query("stat == @stat and variable == 'AVAL' and value > 0")
    return {(row.TRTA, row.AVISIT): row.value for row in rows.itertuples()}


# Subject 2 takes B first.
BOTH_ORDERS = """
    USUBJID | EPOCH  | EXTRT | EXDOSE | EXDOSFRQ | EXSTDTC          | EXENDTC
    1       | FIRST  | A     | 10     | QD       | 2020-03-01T08:00 | 2020-03-14
    1       | SECOND | B     | 0      | QD       | 2020-03-29T08:00 | 2020-04-11
    2       | FIRST  | B     | 0      | QD       | 2020-03-01T08:00 | 2020-03-14
    2       | SECOND | A     | 10     | QD       | 2020-03-29T08:00 | 2020-04-11
    3       | FIRST  | A     | 10     | QD       | 2020-03-01T08:00 | 2020-03-14
    4       | FIRST  | A     | 10     | QD       | 2020-03-01T08:00 | 2020-03-14"""
NAMED_BY_PERIOD = """1|1|V1|2020-03-01T07:00|100
    1|2|V2|2020-03-07|101
    1|3|V3|2020-03-14|102
    1|4|V4|2020-03-29T07:00|190
    1|5|V5|2020-04-11|104
    1|9|FOLLOW-UP|2020-04-20|105
    2|1|V1|2020-03-01T07:00|110
    2|2|V2|2020-03-07|111
    2|4|V4|2020-03-29T07:00|113
    2|5|V5|2020-04-11|114
    3|1|V1|2020-03-01T07:00|120
    3|2|V2|2020-03-07|121
    3|3|V3|2020-03-14|122
    3|9|FOLLOW-UP|2020-03-20|123"""
OBSERVED = {
    ("A", "BASELINE"): 3,
    ("A", "V2"): 2,
    ("A", "V3"): 2,
    ("A", "V5"): 1,
    ("A", "FOLLOW-UP"): 1,
    ("B", "BASELINE"): 2,
    ("B", "V2"): 1,
    ("B", "V5"): 1,
    ("B", "FOLLOW-UP"): 1,
}


def test_a_timed_result_at_the_end_of_a_washout_is_no_visit_of_the_period_before():
    assert by_visit(made(with_vs(NAMED_BY_PERIOD, ex=BOTH_ORDERS), "vs", colvar="TRTA")) == OBSERVED


@pytest.mark.parametrize("impute", ["locf", "bocf", "wocf"])
def test_only_the_visits_of_a_subjects_own_period_are_imputed(impute):
    output = made(with_vs(NAMED_BY_PERIOD, ex=BOTH_ORDERS), "vs", colvar="TRTA", impute=impute)
    # Subject 2 missed V3 on B, and the follow-up after A.
    assert by_visit(output) == OBSERVED | {("B", "V3"): 1, ("A", "FOLLOW-UP"): 2}


def test_a_later_baseline_counts_for_the_worst_value_of_the_whole_study():
    crossover = with_vs(NAMED_BY_PERIOD, ex=BOTH_ORDERS)
    options = {"thresholds": {"SYSBP": ["AVAL >= 180"]}}

    def cases(**more):
        results = made(crossover, "vs_abnormal", **options, **more).results
        rows = results.query("stat == 'n' and level == 'Y' and ARMCD == '_ALL_'")
        return list(rows["value"])

    assert cases() == cases(new_only=True) == [1, 0]
    assert cases(aperiod=1) == cases(aperiod=2) == [0]
    by_period = made(crossover, "vs_abnormal", aperiod=1, **options).display
    assert any("counts only as its baseline" in note for note in by_period.footnotes)
    assert "V4" not in set(made(crossover, "vs").results["AVISIT"])
    listed = cells(made(crossover, "listtime", domain="VS"))
    assert sum("190" in " ".join(row) for row in listed) == 1


def test_the_visit_at_which_monthly_dosing_goes_on_in_an_extension_ends_the_first_period():
    doses = """USUBJID | EPOCH  | EXTRT | EXDOSE | EXDOSFRQ | EXSTDTC
               1       | FIRST  | A     | 10     | ONCE     | 2020-03-01T08:00
               1       | FIRST  | A     | 10     | ONCE     | 2020-03-15T08:00
               1       | SECOND | B     | 10     | ONCE     | 2020-03-30T08:00"""
    records = "1|1|START|2020-02-28|100\n1|2|WEEK 4|2020-03-30{}|90"
    timed = made(with_vs(records.format("T07:00"), ex=doses), "vs", colvar="TRTA")
    assert by_visit(timed, "mean") == {
        ("A", "BASELINE"): 100,
        ("A", "WEEK 4"): 90,
        ("B", "BASELINE"): 90,
    }
    untimed = made(with_vs(records.format(""), ex=doses), "vs", colvar="TRTA")
    assert any("without a break" in each for each in untimed.warnings)


def test_nobody_is_missing_in_the_rows_of_a_period_not_entered():
    output = made(study(), "shift", domain="EG")
    rows = output.results.query("stat == 'n' and variable == 'BASEC' and ARMCD == '_ALL_'")
    assert rows.groupby("APERIODC")["value"].sum().to_dict() == {"FIRST": 4, "SECOND": 2}
    assert any("pageby = APERIODC" in each for each in output.warnings)


def test_a_cutoff_in_a_washout_does_not_prolong_the_treatment():
    # Subject 1 has a rash 11 days after the last dose of the first period.
    for cutoff in ("none", "2020-03-27"):
        output = made(study(cutoff=cutoff), "ae", aperiod=1, te_days=2)
        assert "RASH" not in set(output.results["AEDECOD"])


def test_the_planned_amount_can_be_that_of_a_treatment():
    crossover = with_vs(NAMED_BY_PERIOD, ex=BOTH_ORDERS)
    output = made(crossover, "ex_compliance", colvar="TRTA", planned="A=20; B=0")
    assert [result(output, "mean", TRTA=name, variable="COMPLY") for name in "AB"] == [50, 100]
    for_all = made(crossover, "ex_compliance", colvar="TRTA", planned="10")
    assert any("B is recorded with a dose of 0" in each for each in for_all.warnings)
    second = made(crossover, "ex_compliance", aperiod=2, planned="A=20; B=0")
    assert result(second, "mean", variable="COMPLY") == 75
    with pytest.raises(maks.MaksError, match="several in one column"):
        made(crossover, "ex_compliance", planned="A=20; B=0")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [("cm", {"period": "prior"}, "prior to a later period"), ("ds", {}, "counts for each TRTA")],
)
def test_what_cannot_be_divided_by_treatment_says_so(name, options, words):
    ds = "USUBJID|DSDECOD|DSSTDTC\n1|COMPLETED|2020-04-20"
    crossover = tiny_study(settings={"periods": "EPOCH"}, **CROSSOVER, DS=ds)
    assert any(words in each for each in made(crossover, name, colvar="TRTA", **options).warnings)
    assert not any(words in each for each in made(crossover, name, **options).warnings)
