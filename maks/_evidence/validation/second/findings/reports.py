"""The scripts that each report runs, in order."""

import re
from typing import Any

import pandas as pd

from maks._core.resources import VAT_DIR
from maks._evidence.validation.second.base import Database
from maks._evidence.validation.second.findings.call import HERE, Call, quoted

IN_RANGE = """CASE WHEN LBNRIND <> '' THEN LBNRIND
                   WHEN LBSTRESN < LBSTNRLO THEN 'LOW'
                   WHEN LBSTRESN > LBSTNRHI THEN 'HIGH'
                   WHEN LBSTRESN BETWEEN LBSTNRLO AND LBSTNRHI THEN 'NORMAL' END"""

# Left out: other words for normal and for no result, and several findings at one examination.
EXAMINED = """CASE upper(coalesce(nullif(PESTRESC, ''), PEORRES))
                  WHEN '' THEN '' WHEN 'NORMAL' THEN 'NORMAL' ELSE 'ABNORMAL' END"""

CHANGES = {"absolute": "AVAL CHG", "percent": "AVAL PCHG", "both": "AVAL CHG PCHG"}
PLOTTED = {"value": "AVAL", "change": "CHG", "percent": "PCHG"}

LIMIT = re.compile(
    r"(?P<sign>[<>]=?)((?P<multiple>[\d.]+) x )?(?P<reference>ULN|LLN|BASE)?"
    r"(?P<amount>( [+-] )?[\d.]+)?"
)


def _finish(db: Database) -> pd.DataFrame:
    db.count_differing_arms()
    return db.results()


def _tally(db: Database, **arguments: str) -> pd.DataFrame:
    db.run(HERE / "tally.sql", **arguments)
    return _finish(db)


def _describe(call: Call, variables: str, statistics: str, figure: bool) -> pd.DataFrame:
    from scipy.special import stdtrit

    if figure and not call["vars"]:
        call.tests = call.tests[:4]
    db = call.visits("AVISIT")
    db.define(t_quantile=stdtrit)
    db.run(HERE / "changes.sql", variables=quoted(variables))
    db.describe()
    db.run(HERE / "statistics.sql", statistics=quoted(statistics), figure=figure)
    return _finish(db)


def by_visit(call: Call) -> pd.DataFrame:
    # Left out: the statistics that the letters g and u add.
    statistics = "n mean sd se median q1 q3 min max" + (" lcl ucl" if "c" in call["stats"] else "")
    return _describe(call, CHANGES[call["change"]], statistics, figure=False)


def mean_plot(call: Call) -> pd.DataFrame:
    return _describe(call, PLOTTED[call["show"]], "n mean lcl ucl", figure=True)


def box_plot(call: Call) -> pd.DataFrame:
    return _describe(call, PLOTTED[call["show"]], "n mean min q1 median q3 max", figure=True)


def categories(call: Call) -> pd.DataFrame:
    db = call.visits("AVISIT")
    db.run(HERE / "categories.sql")
    return _tally(db)


def shift(call: Call) -> pd.DataFrame:
    visit = ["AVISIT"] if call["to"] == "visit" else []
    db = call.visits(*visit, "BASEC")
    order = call["order"].split("; ") if call["order"] else []
    db.add_table("categories", "severity category", enumerate(order))
    db.run(HERE / "shift.sql")
    block = ", ".join([*call.series, *visit])
    db.run(HERE / "shift_cells.sql", block=block, baseline="BASEC", later="AVALC")
    return _tally(db, percent="population")


def _limit(testcd: str, text: str, unit: str, sex: str) -> tuple[Any, ...]:
    """A row of a table of limits, taken apart, and its name in the results."""
    parts = LIMIT.fullmatch(text)
    assert parts, text
    name = f"{text.removesuffix('.0')} {unit}".strip() + (f", {sex}" if sex else "")
    multiple = float(parts["multiple"] or 1)
    amount = float((parts["amount"] or "0").replace(" ", ""))
    return name, testcd, sex, unit, parts["sign"], parts["reference"], multiple, amount


def _compare_with_shipped(db: Database, call: Call) -> None:
    path = VAT_DIR / "limits" / f"{call.domain.lower()}.csv"
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    limits = map(_limit, table["testcd"], table["limit"], table["unit"], table["sex"])
    columns = "CRIT limit_test limit_sex limit_unit sign reference multiple amount"
    db.add_table("limits", columns, limits)
    db.run(HERE / "shipped_limits.sql")


def _compare_with_conditions(db: Database, call: Call) -> None:
    """Left out: conditions with a unit or a sex of their own, and results such as "<10"."""
    limits = {(test, x.text): x.meaning for test, own in call["thresholds"].items() for x in own}
    db.add_table("limits", "testcd condition", list(limits))
    db.run(HERE / "compound_limits.sql")
    db.compute("compared", "beyond", lambda row: limits[row["testcd"], row["condition"]](row))


def beyond_limits(call: Call) -> pd.DataFrame:
    db = call.records("CRIT")
    if "thresholds" in call.options:
        _compare_with_conditions(db, call)
    else:
        _compare_with_shipped(db, call)
    db.run(HERE / "limits.sql")
    return _tally(db)


def worst_grade(call: Call) -> pd.DataFrame:
    db = call.records("ATOXDIR")
    db.run(HERE / "grades.sql")
    db.run(HERE / "worst_grade.sql")
    return _tally(db)


def grade_shift(call: Call) -> pd.DataFrame:
    db = call.records("ATOXDIR", "BTOXGR")
    db.run(HERE / "grades.sql")
    term = "LBTESTCD, ATOXDIR"
    db.run(HERE / "shift_cells.sql", series=term, block=term, baseline="BTOXGR", later="MAXGR")
    return _tally(db, percent="population")


def liver(call: Call) -> pd.DataFrame:
    db = call.records_by([])
    options = {"ALT": "at", "AST": "at", "AT": "at", "BILI": "bili", "ALP": "alp"}
    cutoffs = [(test, cutoff) for test in options for cutoff in call[options[test]].split()]
    db.add_table("cutoffs", "testcd cutoff", cutoffs)
    db.run(HERE / "liver.sql")
    db.run(HERE / "liver_counts.sql")
    return _tally(db)


def edish(call: Call) -> pd.DataFrame:
    db = call.records_by(["USUBJID"])
    db.run(HERE / "liver.sql")
    db.run(HERE / "edish.sql")
    return _tally(db, cell="col, sub")
