"""Tests and intervals that compare the columns of a table. The methods are SciPy's."""

import functools
import math
from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import prepare_alpha
from maks.steps._results import ALL, classify, groups_of, to_long
from maks.steps._summaries import finite_number, review_infinite
from maks.steps._values import column


def anova_p(values: pd.Series, arms: pd.Series) -> float:
    """The p-value of a one-way ANOVA. It needs two arms, and values that vary within an arm."""
    from scipy import stats

    # The values are sorted, so that the order of the rows cannot change the last digit.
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


def _review_numeric(_: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    yield from review_infinite(arguments["df"], arguments["numeric"])
    for name in arguments["categorical"]:
        if any(str(value).upper() == "MISSING" for value in arguments["df"][name].unique()):
            yield DataProblem(
                f'{name} has the value "Missing", which is a category like any other in its test. '
                "To leave it out of the test, make it blank."
            )


@step(version=2, needs="{across} {*numeric} {*categorical} {*by}", review=_review_numeric)
def compare_columns(
    df: pd.DataFrame,
    across: str,
    numeric: Sequence[str] = (),
    categorical: Sequence[str] = (),
    by: Sequence[str] = (),
) -> pd.DataFrame:
    """Test for any difference between columns: ANOVA for numbers, chi-square for categories.

    Each `by` group gets one `p` for each variable. The variable `across` gives the columns.

    1. A `numeric` variable gets a one-way analysis of variance.
    2. A `categorical` variable gets Pearson's chi-square test, without continuity correction.

    A record is left out of a test if its value is missing or infinite, or its column is missing. A
    test that is undefined, as with only one column, gives no row.
    """
    df = df[column(df, across) != ""].reset_index(drop=True)
    # The constant "variable" makes one group of all records when `by` is empty.
    classes = classify(df[[across, *by]], [across, *by]).assign(variable="")
    rows = []
    for (*by_values, _), stratum in classes.groupby([*by, "variable"]):
        records, arms = df.loc[stratum.index], stratum[across]
        for name in numeric:
            rows.append((*by_values, name, anova_p(finite_number(records, name), arms)))
        for name in categorical:
            rows.append((*by_values, name, chi_square_p(column(records, name), arms)))
    wide = pd.DataFrame(rows, columns=[*by, "variable", "p"])
    return to_long(wide, [*by, "variable"], ["p"])


@functools.cache
def two_proportions(
    n: int, size: int, ref_n: int, ref_size: int, alpha: float = 0.05
) -> tuple[float, float, float, float]:
    """Fisher's two-sided p, and the difference in percent with Newcombe's score interval.

    The event occurred in `n` of `size` subjects, and in `ref_n` of `ref_size` in the reference.
    """
    from scipy import stats

    p = stats.fisher_exact([[n, size - n], [ref_n, ref_size - ref_n]]).pvalue
    risk, ref_risk = n / size, ref_n / ref_size
    low, high = stats.binomtest(n, size).proportion_ci(1 - alpha, method="wilson")
    ref_low, ref_high = stats.binomtest(ref_n, ref_size).proportion_ci(1 - alpha, method="wilson")
    difference = risk - ref_risk
    # hypot(a, b) is the square root of a**2 + b**2.
    lcl = difference - math.hypot(risk - low, ref_high - ref_risk)
    ucl = difference + math.hypot(high - risk, ref_risk - ref_low)
    return float(p), 100 * difference, 100 * lcl, 100 * ucl


@step(prepare=prepare_alpha)
def compare_incidence(
    counts: pd.DataFrame,
    denominators: pd.DataFrame,
    across: str,
    reference: str,
    alpha: float = 0.05,
    skip: Sequence[str] = (),
) -> pd.DataFrame:
    """Compare each column's incidence with the reference column's.

    Each row of `counts` gets these statistics, in each column but the reference, the total, an
    empty one, and those in `skip`, which share subjects with the reference:

    1. `p` is from Fisher's exact test, two-sided.
    2. `rd` is the risk difference, the column minus the reference, in percentage points.
    3. `lcl` and `ucl` are the 100(1 - alpha)% limits of `rd`, by Newcombe's hybrid score method
       (Stat Med 1998, method 10).

    Example: 6 of 20 subjects against 2 of 20 in the reference give an `rd` of 20.
    """
    by, _ = groups_of(denominators)
    keys = [str(name) for name in counts if name not in ("stat", "value")]
    sizes = denominators[by].assign(size=denominators["value"])
    cells = counts[(counts["stat"] == "n") & ~counts[across].isin([ALL, *skip])]
    cells = cells.merge(sizes[sizes["size"] > 0])

    # "stat" is always "n" here. It keeps the merge possible if the column is the only key.
    row_keys = [name for name in keys if name != across] + ["stat"]
    is_reference = cells[across] == reference
    reference_cells = cells.loc[is_reference, [*row_keys, "value", "size"]]
    pairs = cells[~is_reference].merge(reference_cells, on=row_keys, suffixes=("", "_ref"))

    tables = pairs[["value", "size", "value_ref", "size_ref"]].astype(int).to_numpy().tolist()
    stats = ["p", "rd", "lcl", "ucl"]
    values = pd.DataFrame([two_proportions(*table, alpha) for table in tables], columns=stats)
    return to_long(pairs[keys].join(values), keys, stats)
