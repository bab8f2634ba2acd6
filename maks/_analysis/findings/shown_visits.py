"""The visits of a report, by `impute`, `add_visits`, `visits` and `min_n`; with their footnotes."""

import contextlib
from collections.abc import Sequence

import pandas as pd

from maks._analysis.findings.copies import Copies, copied_again, is_low_worse
from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.visit_names import (
    BASELINE,
    by_name,
    folded,
    known_visits,
    named_in_report,
    named_visits,
    visits_of,
)
from maks._analysis.findings.visit_settings import (
    BY_VISIT,
    added_kinds,
    added_visits,
    is_from_call,
)
from maks._analysis.study_data import StudyData, place_in_study, selection_of, sources_of
from maks._core.errors import MaksError, did_you_mean, some
from maks._core.footnotes import Footnote
from maks._input.settings.options import is_given
from maks.steps._added_visits import ADDED_VISITS, append_copies, drop_sparse_visits
from maks.steps._select import select_values

_LOCF = Footnote(
    "impute.locf", "A missing value is replaced by the last earlier value after baseline (LOCF)."
)
_BOCF = Footnote("impute.bocf", "A missing value is replaced by the baseline value (BOCF).")
_WOCF_HIGH = Footnote(
    "impute.wocf_high",
    "A missing value is replaced by the worst earlier value after baseline (WOCF); the worst is "
    "the highest.",
    "varying",
)
_WOCF_LOW = Footnote(
    "impute.wocf_low",
    "A missing value is replaced by the worst earlier value after baseline (WOCF); the worst is "
    "the lowest.",
    "varying",
)
_WOCF_BOTH = Footnote(
    "impute.wocf_both",
    "A missing value is replaced by the worst earlier value after baseline (WOCF); the worst is "
    "the lowest for {tests}, and otherwise the highest.",
    "varying",
)
_NOT_DUE = Footnote(
    "impute.not_due", "No value is imputed at a visit that was not yet due at the data cut-off."
)
_LAST = Footnote(
    "visits.last",
    "The last value is that of the subject's last visit with a result after baseline.",
)
_EXTREMES = Footnote(
    "visits.extremes",
    "A subject's minimum or maximum is of all results after the first dose, unscheduled ones too.",
)
_SCHEDULED_EXTREMES = Footnote(
    "visits.scheduled_extremes",
    "A subject's minimum or maximum is of all scheduled results after the first dose.",
)
_SELECTED = Footnote("visits.selected", "Only selected visits are shown.")
_SPARSE = Footnote(
    "visits.min_n",
    "A visit is shown only if at least {n} subjects in one group have an observed result.",
)


def with_copied_records(run: StudyData, data: FindingsData, records: pd.DataFrame) -> pd.DataFrame:
    """The records and the copies, with what the reader must know of those."""
    selection_of(run).applied_settings.update(BY_VISIT)
    _check_low_is_worse(run, data)
    copies = data.copies
    if copies is None:
        return records
    if copies.collected is not data.records:
        copies = copied_again(run, data.names, data.records, data.keys, copies)
    assert copies.records is not None
    _check_added_visits(run, data, copies)
    for problem in copies.problems:
        run.warn(problem)
    _footnote_imputation(run, data)
    kinds = added_kinds(run.parameters)
    if "last" in kinds:
        run.footnote(_LAST)
    if ("min" in kinds or "max" in kinds) and not copies.lacks_numbers:
        run.footnote(_SCHEDULED_EXTREMES if run.parameters.unscheduled == "exclude" else _EXTREMES)
    return run.step(append_copies, records, [copies.records])


def at_shown_visits(
    run: StudyData, data: FindingsData, records: pd.DataFrame
) -> tuple[pd.DataFrame, Sequence[str]]:
    """The records that `visits` and `min_n` keep, and the folded names that `visits` has."""
    rules, always = run.parameters, [BASELINE, *added_visits(run.parameters)]
    named: Sequence[str] = ()
    if rules.visits:
        named = _named(run, data)
        present = sorted(records["AVISIT"].unique())
        shown = [visit for visit in present if visit in always or folded(visit) in named]
        _warn_of_empty_visits(run, data, named, shown)
        records = run.step(select_values, records, "AVISIT", shown)
        run.footnote(_SELECTED)
    if rules.min_n > 0:
        series = [*rules.pageby, *(name for name in data.keys if name not in run.groups)]
        columns = [name for name in run.groups if name in records]
        records = run.step(drop_sparse_visits, records, series, columns, rules.min_n, always)
        if rules.min_n > 1:
            run.footnote(_SPARSE, n=rules.min_n)
    selection = selection_of(run)
    is_changed = bool(rules.visits or rules.min_n or data.copies)
    if is_changed and selection.records is data.records and {"AVISIT", "DTYPE"} & set(run.groups):
        selection.records = records  # They give the pages or columns.
    return records, named


def display_order(run: StudyData, in_time: Sequence[str], named: Sequence[str]) -> list[str]:
    """Baseline first and the added visits last, unless `visits` places them."""
    added = added_visits(run.parameters)
    visits = [BASELINE, *(visit for visit in in_time if visit not in added), *added]
    places = {BASELINE: -1} | {name: place for place, name in enumerate(named)}
    return sorted(visits, key=lambda visit: places.get(folded(visit), len(named)))


def _named(run: StudyData, data: FindingsData) -> Sequence[str]:
    domain = data.names.domain
    known = known_visits(run, domain, data.records)
    named = named_in_report(run, domain, known)
    for word in named.unknown:
        message = _no_such_visit(run, domain, word, known)
        if is_from_call(run, "visits"):
            run.refuse(MaksError(message))
        elif not _is_visit_of_study(run, word):
            run.warn(f"{place_in_study(run, 'visits')}: {message}")
    return named.found


def _no_such_visit(run: StudyData, domain: str, word: str, known: pd.DataFrame) -> str:
    for kind, (visit, _, _) in ADDED_VISITS.items():
        if folded(word) in (visit, kind.upper()):
            return f'visits has "{word}", which needs add_visits = {kind}.'
    names = list(known.sort_values(["AVISITN", "AVISDY"])["AVISIT"])
    what = "window" if is_given(run.parameters.windows) else f"visit of {domain}"
    hint = did_you_mean(word, names)
    return f'visits has "{word}", which is no {what}.{hint} There are: {some(names, 20)}.'


def _is_visit_of_study(run: StudyData, word: str) -> bool:
    """A list for the whole study may name a visit that only another domain has."""
    if is_given(run.parameters.windows):
        return False
    for code in run.domains():
        # A dataset that cannot be read stops only the outputs that are about it.
        with contextlib.suppress(MaksError):
            if named_visits([word], by_name(visits_of(sources_of(run), code)), {}).found:
                return True
    return False


def _warn_of_empty_visits(
    run: StudyData, data: FindingsData, named: Sequence[str], shown: Sequence[str]
) -> None:
    with_results = [folded(visit) for visit in shown]
    empty = [visit for visit in named if visit not in (*with_results, BASELINE)]
    domain = data.names.domain
    if empty and is_from_call(run, "visits"):
        run.warn(f"visits names {some(empty)}, where these records of {domain} have no result.")
    elif not set(named) & set(with_results) and len(data.records):
        run.warn(f"visits names no visit at which these records of {domain} have a result.")


def _check_added_visits(run: StudyData, data: FindingsData, copies: Copies) -> None:
    domain = data.names.domain
    collected = {folded(visit) for visit in data.records["AVISIT"].unique()}
    for visit in added_visits(run.parameters):
        if visit in collected:
            raise MaksError(f"add_visits cannot add {visit}: {domain} has a visit of that name.")
    ranks_by_call = run.parameters.impute == "wocf" and is_from_call(run, "impute")
    if {"min", "max"} & set(added_kinds(run.parameters)) and is_from_call(run, "add_visits"):
        ranks_by_call = True
    if copies.lacks_numbers and ranks_by_call:
        run.refuse(
            MaksError(
                f"These results of {domain} are not numbers, so they have no lowest, highest or "
                "worst value for add_visits or impute. For the worst category, use a shift table."
            )
        )


def _check_low_is_worse(run: StudyData, data: FindingsData) -> None:
    if not is_from_call(run, "low_is_worse"):
        return
    if run.parameters.impute != "wocf":
        run.warn("low_is_worse has no effect without impute = wocf.")
    names = data.names
    tests = [*sources_of(run).tests(names.domain), *data.selected_tests]
    for test in run.parameters.low_is_worse:
        if test not in map(str.upper, tests):
            hint = did_you_mean(test, tests)
            run.refuse(MaksError(f"low_is_worse: {names.domain} has no test {test}.{hint}"))


def _footnote_imputation(run: StudyData, data: FindingsData) -> None:
    method = run.parameters.impute
    if method == "locf":
        run.footnote(_LOCF)
    elif method == "bocf":
        run.footnote(_BOCF)
    elif method == "wocf":
        tests = sorted(data.selected_tests)
        low = [test for test in tests if is_low_worse(run, test)]
        if not low:
            run.footnote(_WOCF_HIGH)
        elif low == tests:
            run.footnote(_WOCF_LOW)
        else:
            run.footnote(_WOCF_BOTH, tests=", ".join(low))
    if method != "none" and run.parameters.cutoff:
        run.footnote(_NOT_DUE)
