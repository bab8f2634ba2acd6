"""Grading on whole studies, and the shipped tables against the NCI's list of terms."""

import functools
import math
from decimal import Decimal

import pandas as pd
import pytest

from maks._core.errors import MaksError, MaksWarning
from maks._core.step import spec_of
from maks._evidence.validation.cases.grades_bounds import probes
from maks.steps._criteria import load_criteria
from maks.steps._grades import ctcae_grade, derive_maxgr

VERSIONS = ["4.03", "5.0", "6.0"]
ADDED = ["ATOXDSCL", "ATOXGRL", "ATOXDSCH", "ATOXGRH", "LBTOXGR", "ATOXRSN"]


@pytest.mark.parametrize("version", VERSIONS)
def test_every_term_of_the_nci_is_shipped(shared, version):
    terms = pd.read_csv(shared / "reference" / f"ctcae-{version}-lab-terms.csv")
    shipped = {(each.term, each.direction) for each in load_criteria(version, None)}
    # The list lacks these terms, which the NCI added in 5.0.
    since_5 = {
        ("Eosinophilia", "H"),
        ("Methemoglobinemia", "H"),
        ("Blood bicarbonate decreased", "L"),
    }
    listed = set(zip(terms["term"], terms["direction"], strict=True))
    assert shipped == (listed if version == "4.03" else listed | since_5)


@pytest.mark.parametrize("version", VERSIONS)
def test_every_shipped_bound_has_a_case(version):
    for each in load_criteria(version, None):
        wanted = (version, each.test, each.direction)
        near = [p for p in probes() if (p.version, p.test, p.direction) == wanted]
        for bound in each.bounds:
            assert any(
                math.isclose(p.limit, bound.times * ref + bound.plus)
                and bound.grade in p.grades
                and (each.unit in ("", p.unit) or not bound.plus or p.unit == "GI/L")
                for p in near
                for ref in [{"": 0, "ULN": p.uln, "LLN": p.lln, "BASE": p.base}[bound.ref]]
            ), (each, bound)


@functools.cache
def exact(value):
    return None if pd.isna(value) else Decimal(f"{value:.10g}")


@functools.cache
def by_the_book(test, x, lln, uln, base, base_high):
    """The low and high grade in CTCAE 5.0, in the SI units of the public studies."""

    def over(*limits, times=1):
        steps = [g for g, v in enumerate(limits, 1) if v and x > Decimal(str(v)) * times]
        return max(steps, default=0)

    def under(*limits):
        return max((g for g, v in enumerate(limits, 1) if x < Decimal(str(v))), default=0)

    liver = {"ALT": (1.5, 3), "AST": (1.5, 3), "ALP": (2, 2.5), "GGT": (2, 2.5)}
    if test in liver:
        first, second = liver[test]
        if base_high:
            return None, over(0, second, 5, 20, times=base) or int(x >= Decimal(first) * base)
        return None, over(1, second, 5, 20, times=uln)
    grades = {
        "ALB": lambda: (under(lln, 30, 20), None),
        "BILI": lambda: (None, over(1, 1.5, 3, 10, times=base if base_high else uln)),
        "CA": lambda: (under(lln, 2, 1.75, 1.5), over(uln, 2.9, 3.1, 3.4)),
        "CHOL": lambda: (None, over(uln, 7.75, 10.34, 12.92)),
        "CK": lambda: (None, over(1, 2.5, 5, 10, times=uln)),
        "CREAT": lambda: (
            None,
            max(over(1, 1.5, 3, 6, times=uln), over(0, 1.5, 3, times=base) if base else 0),
        ),
        "EOS": lambda: (None, int(x > uln and (base is None or x > base))),
        "GLUC": lambda: (under(lln, 3, 2.2, 1.7), None),
        "HGB": lambda: (
            under(lln, 6.2, 4.9),
            over(*(uln + rise * Decimal("0.6206") for rise in (0, 2, 4))),
        ),
        "K": lambda: (under(lln, lln, 3, 2.5), over(uln, 5.5, 6, 7)),
        "LYM": lambda: (under(lln, 0.8, 0.5, 0.2), over(0, 4, 20)),
        "PLAT": lambda: (under(lln, 75, 50, 25), None),
        "SODIUM": lambda: (under(lln, 130, 130, 120), over(uln, 150, 155, 160)),
        "URATE": lambda: (None, over(0, 0, uln)),
        "WBC": lambda: (under(lln, 3, 2, 1), over(0, 0, 100)),
    }
    return grades[test]() if test in grades else (None, None)


@pytest.fixture(scope="module", params=["pilot", "msg"])
def study(request, shared):
    if request.param == "pilot":
        lb = pd.read_parquet(shared / "data/cdiscpilot01/lb.parquet")
    else:
        import pyreadstat

        lb = pyreadstat.read_xport(shared / "data/msg/xpt/lb.xpt", encoding="latin1")[0]
    with pytest.warns(MaksWarning, match="1 record is the lowest of several.*GLUC"):
        return lb, derive_maxgr(ctcae_grade(lb))


def test_studies_agree_with_a_calculation_record_by_record(study):
    lb, graded = study
    flag = "LBBLFL" if "LBBLFL" in lb else "LBLOBXFL"
    names = ["USUBJID", "LBTESTCD", "LBSTRESN", "LBSTNRLO", "LBSTNRHI", "LBDTC", "LBDY", flag]
    rows = list(zip(*(lb[name].tolist() for name in names), strict=True))
    baselines = {row[:2]: row for row in rows if row[-1] == "Y"}
    expected, worst = [], {}
    for subject, test, value, lln, uln, date, day, flagged in rows:
        first = baselines.get((subject, test))
        base = exact(first[2]) if first and date > first[5] else None
        high = base is not None and first[4] > 0 and base > exact(first[4])
        grades = (None, None)
        if not math.isnan(value):
            grades = by_the_book(test, exact(value), exact(lln), exact(uln), base, high)
        elif test in ("BILI", "GLUC"):
            # These are "<3.42" with a ULN of 21, and "<2.2204", which need not be below 2.2.
            grades = (None, 0) if test == "BILI" else (2, None)
        expected.append(grades)
        known = [grade for grade in grades if grade is not None]
        if known and day > 1 and flagged != "Y":
            worst[subject, test] = max(*known, worst.get((subject, test), 0))
    wanted = pd.DataFrame(expected, columns=["ATOXGRL", "ATOXGRH"], dtype="float64")
    wanted["MAXGR"] = pd.Series([worst.get(row[:2]) for row in rows], dtype="float64")
    assert (wanted > 0).any().all()
    pd.testing.assert_frame_equal(graded[list(wanted)], wanted)


@pytest.mark.filterwarnings("ignore::maks._core.errors.MaksWarning")
def test_order_and_index_are_kept_and_change_nothing(study):
    lb, graded = study
    some = lb["USUBJID"].isin(lb["USUBJID"].unique()[:20])
    shuffled = lb[some].sample(frac=1, random_state=1)
    expected = graded.loc[shuffled.index].set_axis(["same"] * len(shuffled))
    shuffled = shuffled.set_axis(expected.index)
    before = shuffled.copy()
    pd.testing.assert_frame_equal(derive_maxgr(ctcae_grade(shuffled)), expected)
    pd.testing.assert_frame_equal(shuffled, before)


@pytest.fixture
def alt():
    return pd.DataFrame({"LBTESTCD": "ALT", "LBSTRESN": [35, 105], "LBSTNRHI": 35})


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_criteria_from_a_file(tmp_path, alt, suffix):
    table = pd.DataFrame({"LBTESTCD": ["ALT"], "g1_hi_mult": 1, "g2_hi_mult": 3})
    path = tmp_path / f"criteria.{suffix}"
    (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
    assert ctcae_grade(alt, criteria=path)["LBTOXGR"].tolist() == [1, 2]


def test_a_file_may_have_decimal_commas_and_its_faults_have_a_line(tmp_path, alt):
    path = tmp_path / "criteria.csv"
    path.write_text("lbtestcd;g1_hi_mult;g2_hi_mult\nALT;1,5;3,5\n", encoding="utf-8")
    assert ctcae_grade(alt, criteria=path)["LBTOXGR"].tolist() == [0, 1]
    path.write_text("lbtestcd,g1_hi_mult\nALT,1\n\nAST,high\n", encoding="utf-8")
    with pytest.raises(MaksError, match=r"criteria\.csv, line 4 \(AST\): g1_hi_mult"):
        ctcae_grade(alt, criteria=path)


def test_a_missing_file_is_named(tmp_path, alt):
    with pytest.raises(MaksError, match=r"absent\.csv"):
        ctcae_grade(alt, criteria=str(tmp_path / "absent.csv"))


def test_resolved_rules_hold_only_the_tests_in_the_data_and_serve_again(alt):
    spec = spec_of(ctcae_grade)
    outcome = spec.execute(spec.bind(alt, version=5))
    assert set(outcome.arguments["criteria"]["LBTESTCD"]) == {"ALT"}
    for again in (spec.body, ctcae_grade):
        assert again(**outcome.arguments)["LBTOXGR"].tolist() == [0, 1]


def test_no_records(alt):
    graded = derive_maxgr(ctcae_grade(alt.assign(USUBJID="1", LBDY=2)[:0]))
    assert graded.empty
    assert {*ADDED, "MAXGR"} <= set(graded)
