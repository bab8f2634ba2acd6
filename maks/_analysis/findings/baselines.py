"""The baselines of a report's findings: which series the study flags, and what is amiss."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import pandas as pd

from maks._analysis.each_study import study_key
from maks._analysis.findings.filtering import answerable, condition_for
from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData, sources_of
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.expressions import Condition, variables_of
from maks.steps._baseline import derive_baseline, review_baselines, series_without_flags
from maks.steps._bounded import derive_bounded_baseline
from maks.steps._checks import problem_of_tests, time_order
from maks.steps._compute import meets
from maks.steps._series import has_result, in_series, matches
from maks.steps._values import column

_FILTERED_OUT = Footnote(
    "baseline.filtered_out",
    "A subject has no baseline if the result flagged as baseline is not among the selected "
    "records: {tests} (records: {n}).",
    "finding",
)
_OUTSIDE_FILTER = Footnote(
    "baseline.outside_filter",
    "Some comparisons are with a baseline that is not among the selected records: {tests} "
    "(records: {n}).",
    "finding",
)
_OTHER_RATER = Footnote(
    "baseline.other_rater",
    "Some results are compared with a baseline from another rater: {tests} (records: {n}).",
    "finding",
)
# The footnotes that an output of baselines alone does not need.
ABOUT_LATER_RESULTS = (_FILTERED_OUT, _OUTSIDE_FILTER, _OTHER_RATER)


@attrs.frozen
class BaselineRule:
    names: DomainNames
    keys: Sequence[str]
    value: str
    """AVAL or AVALC."""
    flag: str
    flagged_tests: Sequence[str] | None
    """Those that the whole study flags. None where the files cannot tell."""
    applied: Sequence[Condition]
    """The parts of `where` that have already taken records away."""
    preferred: str
    """The flag of the records that are preferred as baseline, if `where` makes one."""

    @property
    def series(self) -> list[str]:
        return ["USUBJID", *self.keys]


@attrs.frozen(eq=False)
class BaselineFlags:
    """Where the study uses its baseline flag."""

    tests: Sequence[str]
    """Those with a flagged record."""
    unflagged_series: Sequence[Mapping[str, str]]
    """The series of those tests that have none."""
    of_study: pd.DataFrame | None
    """The flagged records of all subjects, if they had to be read."""


def baseline_flags(run: StudyData, records: pd.DataFrame, rule: BaselineRule) -> BaselineFlags:
    test, tests = rule.names.test, rule.flagged_tests
    if tests is None:
        tests = sorted(records.loc[column(records, rule.flag) == "Y", test].unique())
    study = study_key(sources_of(run), records)
    unflagged = series_without_flags(records, rule.series, test, rule.flag, tests, study)

    # Who is selected must not change the rule, so the whole study is asked.
    parts = _parts_within_tests(run, rule)
    of_study = None
    if rule.flag and rule.flagged_tests is not None and (unflagged or parts):
        of_study = _flagged_in_study(run, records, rule, parts)
        unflagged = [each for each in unflagged if not _is_flagged(of_study, each)]
    return BaselineFlags(tests, unflagged, of_study)


def with_baseline(
    run: StudyData, records: pd.DataFrame, rule: BaselineRule, flags: BaselineFlags
) -> tuple[pd.DataFrame, list[DataProblem]]:
    """The records with their baseline, and the warnings for an output that uses it."""
    series, keep = rule.series, run.parameters.baselines
    records = run.step(
        derive_baseline,
        records,
        series,
        rule.value,
        rule.flag,
        keep,
        flagged_tests=flags.tests,
        unflagged_series=flags.unflagged_series,
        preferred=rule.preferred,
        warn=False,
    )
    problems = list(review_baselines(records, series, rule.value, rule.flag, keep, rule.preferred))
    problems += _outside_filter(records, series, rule.preferred)
    problems += _by_another_rater(records, series, rule.names.evaluator_id)
    if flags.of_study is not None:
        # A series without flags takes its own baselines, unless it has no result before the dose.
        has_own = in_series(records, flags.unflagged_series)
        has_own = has_own & matches(records, records[records["ABLFL"] == "Y"], rule.keys)
        problems += _filtered_out(records[~has_own], series, flags.of_study)
    return records, problems


def with_bounded_baseline(
    run: StudyData, records: pd.DataFrame, rule: BaselineRule, flags: BaselineFlags
) -> pd.DataFrame:
    """A result such as "<10" has no value, but for limits and grades it can be the baseline."""
    if "AVALBND" not in records or (records["POSTFL"][records["AVALBND"] != ""] == "Y").all():
        return records
    return run.step(
        derive_bounded_baseline,
        records,
        rule.series,
        rule.names.test,
        rule.flag,
        time_order(records),
        flags.tests,
        flags.unflagged_series,
        rule.names.date,
    )


def baseline_sources(records: pd.DataFrame, keys: Sequence[str], flag: str) -> pd.DataFrame:
    """The series that have a baseline. FLAGGED says whether the study's flag chose it."""
    baselines = records.filter([*keys, flag])[records["ABLFL"] == "Y"].drop_duplicates()
    return baselines.filter(list(keys)).assign(FLAGGED=column(baselines, flag) == "Y")


def _parts_within_tests(run: StudyData, rule: BaselineRule) -> list[Condition]:
    """The applied parts that can take some of a subject's results of a test, and leave others."""
    names = rule.names
    own = sources_of(run).require(names.domain).variables
    whole = {"USUBJID", "STUDYID", names.test, names.test_name}
    return [part for part in answerable(rule.applied, own) if set(variables_of(part)) - whole]


def _flagged_in_study(
    run: StudyData, records: pd.DataFrame, rule: BaselineRule, parts: Sequence[Condition]
) -> pd.DataFrame:
    """The flagged records of all subjects. SELECTED says whether they meet the parts."""
    names = rule.names
    wanted = ["USUBJID", names.sequence, names.unit, rule.flag, *rule.keys]
    wanted += study_key(sources_of(run), records)
    for part in parts:
        wanted += variables_of(part)
    domain = sources_of(run).require(names.domain)
    study = sources_of(run).load(names.domain, filter(domain.variable, wanted))
    flagged = study[study[rule.flag] == "Y"]
    if "AVALU" in rule.keys:
        mixed = records.loc[records["AVALU"] != "", names.test].unique()
        units = column(flagged, names.unit).where(flagged[names.test].isin(mixed), "")
        flagged = flagged.assign(AVALU=units)
    selected = meets(flagged, condition_for(run, study, parts)) if parts else True
    return flagged.assign(SELECTED=selected)


def _is_flagged(of_study: pd.DataFrame, series: Mapping[str, str]) -> bool:
    found = of_study["SELECTED"]
    for name, value in series.items():
        if name in of_study:
            found = found & (column(of_study, name) == value)
    return bool(found.any())


def _later_results(records: pd.DataFrame) -> pd.Series:
    return (records["POSTFL"] == "Y") & has_result(records)


def _filtered_out(
    records: pd.DataFrame, series: Sequence[str], of_study: pd.DataFrame
) -> Iterator[DataProblem]:
    """Flagged records that `where` took away from subjects who then have no baseline."""
    keys = [name for name in series if name in of_study]
    lost = of_study[~of_study["SELECTED"]]
    if lost.empty:
        return
    lost = lost[matches(lost, records.loc[_later_results(records), keys], keys)]
    lost = lost[~matches(lost, records.loc[records["ABLFL"] == "Y", keys], keys)]
    if len(lost):
        yield problem_of_tests(
            f"where leaves out {len(lost)} record(s) flagged as baseline, so the later results of "
            "these subjects are compared with no baseline",
            lost,
            _FILTERED_OUT,
        )


def _outside_filter(
    records: pd.DataFrame, series: Sequence[str], preferred: str
) -> Iterator[DataProblem]:
    if not preferred:
        return
    meets = records[preferred] == "Y"
    outside = records[(records["ABLFL"] == "Y") & ~meets]
    outside = outside[matches(outside, records[_later_results(records) & meets], series)]
    if len(outside):
        yield problem_of_tests(
            f"{len(outside)} baseline(s) do not meet where, and later results are still compared "
            "with them. To leave them out, drop their records with code",
            outside,
            _OUTSIDE_FILTER,
        )


def _by_another_rater(
    records: pd.DataFrame, series: Sequence[str], rater: str
) -> Iterator[DataProblem]:
    if rater not in records or rater in series:
        return
    is_named = column(records, rater) != ""
    baselines = records[(records["ABLFL"] == "Y") & is_named]
    later = records[_later_results(records) & is_named]
    later = later[matches(later, baselines, series) & ~matches(later, baselines, [*series, rater])]
    if len(later):
        yield problem_of_tests(
            f"{len(later)} result(s) have another {rater} than their baseline, and are compared "
            f'with it (the option by="{rater}" keeps raters apart)',
            later,
            _OTHER_RATER,
            shown=rater,
        )
