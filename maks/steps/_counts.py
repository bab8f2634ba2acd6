"""Steps that count subjects."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks._core.step import Arguments, step
from maks.steps._results import ALL, MISSING, classify, groups_of, to_long
from maks.steps._yes_no import answers, unknown_answers


def tally(records: pd.DataFrame, denominators: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Subjects, percent and records for each of the rows in each column, zeros included."""
    by, keys = groups_of(denominators)[0], list(map(str, rows))
    counts = records.groupby([*by, *keys])["USUBJID"].agg(n="nunique", events="size")
    grid = rows.merge(denominators[[*by, "value"]], how="cross")
    grid = grid.join(counts, on=[*by, *keys]) if len(counts) else grid
    grid = grid.assign(n=grid.get("n", 0), events=grid.get("events", 0)).fillna(0)
    return grid.assign(pct=100 * grid["n"] / grid["value"])


def prepare_repeated(arguments: Arguments) -> None:
    """Records that come from `group_terms` have its flag, whether or not the call names it."""
    records = arguments["records"]
    if arguments["repeated"] is None:
        is_grouped = "TERMGRP" in records and "AGAIN" in records and records["AGAIN"].dtype == bool
        arguments["repeated"] = "AGAIN" if is_grouped else ""


@step(needs="USUBJID {*rows} {repeated}", prepare=prepare_repeated)
def count_subjects(
    records: pd.DataFrame,
    denominators: pd.DataFrame,
    rows: Sequence[str] = (),
    repeated: str | None = None,
) -> pd.DataFrame:
    """Count subjects, once per row, and their records: overall and at each level of the rows.

    Percentages are of N. A missing value has a row. The overall row omits `repeated` records.
    """
    by, totals = groups_of(denominators)
    records = classify(records, [*by, *rows], totals)
    levels = [records.assign(**dict.fromkeys(rows[depth:], ALL)) for depth in range(len(rows) + 1)]
    overall = levels[0][~levels[0][repeated]] if repeated else levels[0]
    records = pd.concat([overall, *levels[1:]])
    lines = pd.concat([pd.DataFrame(ALL, [0], list(rows)), records[list(rows)]]).drop_duplicates()
    lines = lines.sort_values(list(rows)) if rows else lines.head(1)
    return to_long(tally(records, denominators, lines), [*by, *rows], ["n", "pct", "events"])


@step(needs="USUBJID {*variables} {*within}")
def count_levels(
    records: pd.DataFrame,
    denominators: pd.DataFrame,
    variables: Sequence[str],
    within: Sequence[str] = (),
    levels: Mapping[str, Sequence[str]] | None = None,
    of: str = "population",
) -> pd.DataFrame:
    """Count the subjects at each level of categorical variables.

    `within` names further row variables, such as test and visit. `levels` lists values that get a
    row even if nobody has them. Percentages are of the population, or with `of="observed"` of the
    subjects who have a value there; that number is then the `n` of the row without a level.
    """
    by, totals = groups_of(denominators)
    within = [name for name in within if name not in by]
    keys, parts = list(dict.fromkeys(["USUBJID", *by, *within])), []
    for name in variables:
        values = records[keys].assign(variable=name, level=records[name])
        values = classify(values, [*by, *within, "level"], totals)
        places = values[[*within, "variable"]].drop_duplicates()
        listed = pd.DataFrame({"level": (levels or {}).get(name, [])}, dtype="str")
        lines = pd.concat([values[[*places, "level"]], places.merge(listed, how="cross")])
        counts = tally(
            values, denominators, lines.drop_duplicates().sort_values([*within, "level"])
        )
        if of == "observed":
            known = values[values["level"] != MISSING]
            seen = tally(known, denominators, places.sort_values([*within, "variable"])).drop(
                columns="pct"
            )
            base = counts[[*by, *places]].merge(seen, how="left")["n"].where(lambda n: n > 0)
            counts["pct"] = (100 * counts["n"] / base).where(counts["level"] != MISSING)
            counts = pd.concat([seen.assign(level=""), counts], ignore_index=True)
        parts.append(to_long(counts, [*by, *within, "variable", "level"], ["n", "pct"]))
    return pd.concat(parts, ignore_index=True)


def _review_flags(_: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    yield from unknown_answers(arguments["records"], *arguments["flags"])


@step(version=2, needs="USUBJID {*flags} {*within}", review=_review_flags)
def count_flags(
    records: pd.DataFrame,
    denominators: pd.DataFrame,
    flags: Sequence[str],
    within: Sequence[str] = (),
) -> pd.DataFrame:
    """Count the subjects, and their records, for whom each flag is "Y"."""
    by, totals = groups_of(denominators)
    within = [name for name in within if name not in by]
    # A record that `spread_values` has repeated counts once in a total.
    numbered = ["RECORDNO"] if "RECORDNO" in records else []
    keys = list(dict.fromkeys(["USUBJID", *numbered, *by, *within]))
    flagged = []
    for name in flags:
        flagged.append(records.loc[answers(records, name) == "Y", keys].assign(variable=name))
    lines = pd.DataFrame({"variable": flags, "level": "Y"})
    if within:
        places = classify(records[within], within).drop_duplicates().sort_values(within)
        lines = places.merge(lines, how="cross")
    values = classify(pd.concat(flagged).assign(level="Y"), [*by, *within], totals)
    if numbered:
        values = values.drop_duplicates()
    return to_long(tally(values, denominators, lines), [*by, *lines], ["n", "pct", "events"])


@step(needs="{variable}")
def group_terms(
    df: pd.DataFrame, variable: str, groups: Mapping[str, Sequence[str]], into: str = "TERMGRP"
) -> pd.DataFrame:
    """Keep the records whose term is in a group, once for each group that holds it.

    AGAIN is true on a record's further copies. A counting step takes that name as `repeated`.
    """
    df = df.reset_index(drop=True)
    terms = df[variable].str.upper()
    parts = [
        df[terms.isin([term.upper() for term in members])].assign(**{into: name})
        for name, members in groups.items()
    ]
    grouped = pd.concat(parts)
    return grouped.assign(AGAIN=grouped.index.duplicated()).reset_index(drop=True)


@step()
def add_empty_rows(
    counts: pd.DataFrame, rows: Sequence[str], values: Sequence[str]
) -> pd.DataFrame:
    """Add a row of zeros for each of these values of the outermost row variable."""
    overall = counts[(counts[list(rows)] == ALL).all(axis=1)]
    empty = [overall.assign(**{rows[0]: value}, value=0.0) for value in values]
    return pd.concat([counts, *empty], ignore_index=True)


@step(in_shells=False)
def drop_rare_rows(counts: pd.DataFrame, rows: Sequence[str], percent: float) -> pd.DataFrame:
    """Keep the innermost rows that reach the percentage in some column, and the rows above them."""
    innermost = (counts["stat"] == "pct") & (counts[rows[-1]] != ALL)
    common = counts.loc[innermost & (counts["value"].round(9) >= percent), list(rows)]
    levels = [common.assign(**dict.fromkeys(rows[depth:], ALL)) for depth in range(len(rows) + 1)]
    kept = pd.concat([pd.DataFrame(ALL, [0], list(rows)), *levels]).drop_duplicates()
    return counts.merge(kept)
