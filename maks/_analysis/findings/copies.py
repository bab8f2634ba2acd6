"""The copies of records that `impute` and `add_visits` make.

They are made before the host applies `where`, so that it can name AVISIT or DTYPE. Afterwards they
are kept apart from the collected records, and only a report by visit gets them.
"""

from collections.abc import Iterator, Sequence

import attrs
import pandas as pd

from maks._analysis.each_study import study_key
from maks._analysis.findings.filtering import FilterParts, answerable, flagged
from maks._analysis.findings.schedule import schedule_of, visits_in_time_order
from maks._analysis.findings.visit_settings import added_kinds
from maks._analysis.findings.visits import may_stand_for_visit
from maks._analysis.names import DomainNames, is_result
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Condition, variables_of
from maks.steps._added_visits import (
    ADDED_VISITS,
    IMPUTED,
    append_copies,
    copy_extreme,
    copy_last_visit,
    impute_visits,
    rank_categories,
)
from maks.steps._checks import first_present, problem_of_tests, time_order
from maks.steps._period_records import drop_closing_visits
from maks.steps._periods import PERIOD_VARIABLES
from maks.steps._select import select_records, select_values
from maks.steps._series import has_result
from maks.steps._shifts import keep_variables
from maks.steps._values import number

_DTYPES = (*IMPUTED, *(dtype for _, _, dtype in ADDED_VISITS.values()))
_NOT_COPIED = frozenset(("AVISIT", "AVISITN", "ABLFL", "ANL01FL", "POSTFL", "CHG", "PCHG"))

_NOT_CARRIED = Footnote(
    "impute.not_selected",
    "Results that are not among the selected records count as missing, and are not carried "
    "forward: {tests} (records: {n}).",
    "finding",
)
_NOT_RANKED = Footnote(
    "visits.not_ranked",
    "Results that are not numbers cannot be the lowest, highest or worst value: {tests} "
    "(records: {n}).",
    "finding",
)


@attrs.frozen(eq=False)
class Copies:
    series: Sequence[str]
    """The variables by which they were made."""
    result: str
    problems: Sequence[DataProblem]
    """The warnings for an output that uses them."""
    lacks_numbers: bool
    """Whether a lowest, highest or worst value is wanted, and no result is a number."""
    records: pd.DataFrame | None = None
    """None while they are still among the collected records."""
    collected: pd.DataFrame | None = None
    """The records from which they were set apart."""


def variables_for_copies(names: DomainNames) -> set[str]:
    """Those that the copying reads, beside the series and the visit."""
    timing = {"POSTFL", "UNSCHED", "TRTSDTC", "VISITNUM", names.date, names.repetition}
    timing |= {"APEREDTC", "LENTFL"}
    return {*timing, "AVISITN", "AVAL", "AVALC", names.numeric_result, names.text_result}


def with_copies(
    run: StudyData,
    names: DomainNames,
    records: pd.DataFrame,
    series: Sequence[str],
    parts: FilterParts,
    result: str,
) -> tuple[pd.DataFrame, Copies]:
    """The records, followed by the copies. `result` is the variable analysed as text, if any."""
    rules, kinds = run.parameters, added_kinds(run.parameters)
    # Nothing is imputed at a visit that only another of the pooled studies has.
    series = list(dict.fromkeys([*series, *study_key(sources_of(run), records)]))
    conditions = [*parts.on_circumstances, *parts.on_time_or_result, *parts.on_study_day]
    conditions = answerable(conditions, {str(name) for name in records} - {"ANL01FL"})
    marked, flag = flagged(run, records, "SOURCEFL", conditions)
    sources = marked
    if flag:
        sources = run.step(select_records, marked, ("or", ("in", flag, "Y"), ("in", "ABLFL", "Y")))

    value, lacks_numbers = "AVAL", False
    problems: list[DataProblem] = []
    if "AVAL" not in records and (rules.impute == "wocf" or {"min", "max"} & set(kinds)):
        sources, value = _ranked(run, names, sources, result), "RANK"
        lacks_numbers = len(sources) > 0 and bool(sources[value].isna().all())
        # Nobody expects a minimum of words, but a missed visit that stays empty changes a number.
        if rules.impute == "wocf" or not lacks_numbers:
            problems += _not_ranked(sources)

    made = []
    if rules.impute != "none":
        imputed_by = _within_periods(run, series)
        schedule, order = schedule_of(run, names, imputed_by, records, sources)
        made.append(_imputed(run, names, sources, schedule, imputed_by, value))
        if flag:
            problems += _not_carried(run, marked[marked[flag] != "Y"], schedule, order)
        if flag and (made[0][flag] != "Y").any():
            _spare_baselines(run, conditions)
    for kind in kinds:
        made.append(_added_visit(run, names, sources, series, kind, value))
    made = [_redefined(run, names.domain, copies) for copies in made]
    return run.step(append_copies, records, made), Copies(series, result, problems, lacks_numbers)


def set_apart(run: StudyData, records: pd.DataFrame, copies: Copies) -> tuple[pd.DataFrame, Copies]:
    """The collected records, and the copies that were among them."""
    is_copy = ("in", "DTYPE", *_DTYPES)
    collected = run.step(select_records, records, ("not", is_copy))
    copied = run.step(select_records, records, is_copy)
    return collected, attrs.evolve(copies, records=copied, collected=collected)


def copied_again(
    run: StudyData, names: DomainNames, records: pd.DataFrame, keys: Sequence[str], copies: Copies
) -> Copies:
    """The copies of records that a report has changed since `where` was applied."""
    if selection_of(run).scope.condition:
        raise MaksError(
            "This report changes its findings after where is applied, so where cannot be combined "
            "with impute or add_visits. Use visits, subset or code in its place."
        )
    series = [name for name in dict.fromkeys([*copies.series, *keys]) if name in records]
    records, again = with_copies(run, names, records, series, FilterParts(), copies.result)
    return set_apart(run, selection_of(run).defined_for(names.domain).renew(records), again)[1]


def _ranked(run: StudyData, names: DomainNames, records: pd.DataFrame, result: str) -> pd.DataFrame:
    """Categories that are numbers, as grades are, rank themselves. Others go by the result."""
    categories = records.loc[has_result(records), ["AVALC"]].drop_duplicates()
    if result and not is_result(result) and number(categories, "AVALC").notna().all():
        return run.step(rank_categories, records, "", "AVALC", "none")
    text = first_present(records, names.text_result, "AVALC")
    return run.step(rank_categories, records, names.numeric_result, text, run.parameters.limits)


def _imputed(
    run: StudyData,
    names: DomainNames,
    sources: pd.DataFrame,
    schedule: pd.DataFrame,
    series: Sequence[str],
    value: str,
) -> pd.DataFrame:
    rules = run.parameters
    low_is_worse = [test for test in sources[names.test].unique() if is_low_worse(run, test)]
    copies = run.step(
        impute_visits,
        sources,
        schedule,
        list(series),
        rules.impute,
        value=value,
        test=names.test,
        low_is_worse=sorted(low_is_worse),
        date=names.date,
        cutoff=rules.cutoff,
    )
    if "APERIOD" not in series:
        return copies
    return run.step(drop_closing_visits, copies, run.step(select_values, sources, "ANL01FL", ["Y"]))


def _within_periods(run: StudyData, series: list[str]) -> list[str]:
    """A treatment's visits may be those of any period, but a subject's are those of one."""
    periods = selection_of(run).periods
    apart = [name for name in series if name in PERIOD_VARIABLES]
    if not periods or not apart:
        return series
    if run.parameters.impute == "bocf" and periods.has_several(apart):
        raise MaksError(
            f"impute = bocf cannot be used by {apart[0]} here, since subjects have one in several "
            "periods with a single baseline. Set aperiod, or pageby = APERIOD."
        )
    return list(dict.fromkeys([*series, "APERIOD"]))


def is_low_worse(run: StudyData, test: str) -> bool:
    return test.upper() in run.parameters.low_is_worse


def _added_visit(
    run: StudyData,
    names: DomainNames,
    sources: pd.DataFrame,
    series: Sequence[str],
    kind: str,
    value: str,
) -> pd.DataFrame:
    if kind == "last":
        order = visits_in_time_order(run, names, sources)
        return run.step(copy_last_visit, sources, list(series), order)
    unscheduled = run.parameters.unscheduled != "exclude"
    order = time_order(sources)
    return run.step(
        copy_extreme, sources, list(series), kind, order, value=value, unscheduled=unscheduled
    )


def _redefined(run: StudyData, domain: str, copies: pd.DataFrame) -> pd.DataFrame:
    """Work out each var.DOMAIN.NAME again that uses what a copy does not share with its source."""
    selection = selection_of(run)
    definitions, outdated = selection.study_subjects.definitions, []
    for name in definitions.names(domain):
        if name in copies and _NOT_COPIED.intersection(definitions.origins([name], domain)):
            outdated.append(name)
    if not outdated:
        return copies
    copies = run.step(keep_variables, copies, [str(n) for n in copies if n not in outdated])
    return selection.defined_for(domain).add(copies, outdated)


def _spare_baselines(run: StudyData, conditions: Sequence[Condition]) -> None:
    """A condition on times or results never takes the baseline away, nor so a copy of it."""
    for part in conditions:
        if not {"AVISIT", "AVISITN"} & set(variables_of(part)):
            selection_of(run).widened_filters[part] = ("or", part, ("in", "DTYPE", "BOCF"))


def _not_carried(
    run: StudyData, left_out: pd.DataFrame, schedule: pd.DataFrame, order: Sequence[str]
) -> Iterator[DataProblem]:
    """Results after the last imputed visit make no difference."""
    if schedule.empty:
        return
    until_last = order[: int(schedule["PLACE"].max()) + 1]
    results = left_out[may_stand_for_visit(run, left_out) & left_out["AVISIT"].isin(until_last)]
    if len(results):
        statement = (
            f"where leaves out {len(results)} result(s), which impute then takes as missing and "
            "does not carry forward. To choose only what is shown, use visits or filter on AVISIT"
        )
        yield problem_of_tests(statement, results, _NOT_CARRIED)


def _not_ranked(ranked: pd.DataFrame) -> Iterator[DataProblem]:
    words = ranked[(ranked["POSTFL"] == "Y") & has_result(ranked) & ranked["RANK"].isna()]
    if len(words):
        statement = (
            f"{len(words)} result(s) are not numbers, so add_visits and impute cannot take them "
            "as the lowest, highest or worst value"
        )
        yield problem_of_tests(statement, words, _NOT_RANKED)
