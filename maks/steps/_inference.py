"""Tests and intervals that compare the columns of a table. The methods are SciPy's."""

import functools
import math
from collections.abc import Sequence

import pandas as pd

from maks._core.step import step
from maks.steps._results import ALL, RESULT_COLUMNS, classify, groups_of, to_long
from maks.steps._values import column, number


def anova_p(values: pd.Series, arms: pd.Series) -> float:
    """One-way analysis of variance; undefined without two arms and some spread within them."""
    from scipy import stats

    samples = [sample.sort_values() for _, sample in values.dropna().groupby(arms)]
    if len(samples) < 2 or all(sample.nunique() == 1 for sample in samples):
        return math.nan
    return float(stats.f_oneway(*samples).pvalue)


def chi_square_p(values: pd.Series, arms: pd.Series) -> float:
    """Pearson's chi-square test without continuity correction, over the known values."""
    from scipy import stats

    table = pd.crosstab(values[values != ""], arms)
    if min(table.shape) < 2:
        return math.nan
    return float(stats.chi2_contingency(table, correction=False).pvalue)


@step(needs="{across} {*numeric} {*categorical} {*by}")
def compare_columns(
    df: pd.DataFrame,
    across: str,
    numeric: Sequence[str] = (),
    categorical: Sequence[str] = (),
    by: Sequence[str] = (),
) -> pd.DataFrame:
    """Test for any difference between columns: ANOVA for numbers, chi-square for categories.

    Missing values, of `across` too, take no part.
    A test that is undefined, as with one column, gives no row.
    """
    df = df[column(df, across) != ""].reset_index(drop=True)
    classes, rows = classify(df[[across, *by]], [across, *by]).assign(variable=""), []
    for keys, stratum in classes.groupby([*by, "variable"]):
        records, arms = df.loc[stratum.index], stratum[across]
        rows += [(*keys[:-1], name, anova_p(number(records, name), arms)) for name in numeric]
        rows += [(*keys[:-1], v, chi_square_p(column(records, v), arms)) for v in categorical]
    return to_long(pd.DataFrame(rows, columns=[*by, "variable", "p"]), [*by, "variable"], ["p"])


@functools.cache
def two_proportions(n: int, size: int, n0: int, size0: int) -> tuple[float, float, float, float]:
    """Fisher's two-sided p, and the difference in percent with Newcombe's 95% score interval."""
    from scipy import stats

    p = stats.fisher_exact([[n, size - n], [n0, size0 - n0]]).pvalue
    risk, risk0 = n / size, n0 / size0
    low, high = stats.binomtest(n, size).proportion_ci(method="wilson")
    low0, high0 = stats.binomtest(n0, size0).proportion_ci(method="wilson")
    lcl = risk - risk0 - math.hypot(risk - low, high0 - risk0)
    ucl = risk - risk0 + math.hypot(high - risk, risk0 - low0)
    return float(p), 100 * (risk - risk0), 100 * lcl, 100 * ucl


@step()
def compare_incidence(
    counts: pd.DataFrame, denominators: pd.DataFrame, across: str, reference: str
) -> pd.DataFrame:
    """Compare each column's incidence with the reference column's.

    `p` is Fisher's exact test, two-sided. `rd` is the risk difference in percentage points, and
    `lcl` and `ucl` its 95% interval by Newcombe's hybrid score method (Stat Med 1998, method 10).
    """
    by, _ = groups_of(denominators)
    keys = [str(name) for name in counts if name not in RESULT_COLUMNS[2:]]
    sizes = denominators[by].assign(size=denominators["value"])
    cells = counts[(counts["stat"] == "n") & (counts[across] != ALL)].merge(sizes)
    others = [name for name in keys if name != across] + ["stat"]
    base = cells.loc[cells[across] == reference, [*others, "value", "size"]]
    pairs = cells[cells[across] != reference].merge(base, on=others, suffixes=("", "0"))
    tables = pairs[["value", "size", "value0", "size0"]].astype(int).to_numpy().tolist()
    stats = ["p", "rd", "lcl", "ucl"]
    values = pd.DataFrame([two_proportions(*table) for table in tables], columns=stats)
    return to_long(pairs[keys].join(values), keys, stats)
