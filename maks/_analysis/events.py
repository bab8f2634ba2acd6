"""The records of an events domain, placed against treatment by the study's rules."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from maks._analysis.common_footnotes import CONCOMITANT, PRIOR
from maks._analysis.flags import as_flag
from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData, listed, records_to_place, selection_of, sources_of
from maks._core.errors import MaksError, MissingDataError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._assemble import copy_variables
from maks.steps._events import (
    flag_emergent,
    flag_period,
    require_worsening,
    require_worsening_by_period,
)
from maks.steps._iso import date_spans
from maks.steps._occurrence import select_occurred
from maks.steps._period_records import in_first_period_at_least
from maks.steps._select import select_values
from maks.steps._values import column
from maks.steps._yes_no import unknown_answers

Period = Literal["all", "emergent", "prior", "concomitant"]

_NOT_CODED = Footnote(
    "terms.not_coded", "The terms are not coded, and are shown as reported in {name}.", "finding"
)
_OCCURRED_ONLY = Footnote(
    "terms.occurred_only", "Items that were asked about count only if they occurred.", "finding"
)
_AS_FLAGGED = Footnote("emergent.as_flagged", "Treatment-emergent: as flagged in {flag}.")
_BY_ONSET = Footnote(
    "emergent.by_onset", "Treatment-emergent: unless the dates show an onset before the first dose."
)
_BY_ONSET_AND_DAYS = Footnote(
    "emergent.by_onset_and_days",
    "Treatment-emergent: unless the dates show an onset before the first dose, or more than "
    "{days} days after the last dose.",
)
_WORSENING = Footnote(
    "emergent.worsening", "An event that was present at the first dose counts only if it got worse."
)
_BY_PERIOD = Footnote(
    "emergent.by_period", "Emergence is judged by the doses of the period in which an event began."
)
_BEFORE_NAMED_PERIOD = Footnote(
    "emergent.before_named_period",
    "Events that began before the period that {name} names are not treatment-emergent (events: "
    "{n}).",
    "finding",
)
_UNDATED_EVENTS = Footnote(
    "emergent.undated",
    "No event has an onset date ({name}), so events before the first dose may be included.",
    "finding",
)
_NEVER_DOSED = Footnote(
    "emergent.never_dosed",
    "Events of subjects without a first dose are not treatment-emergent (events: {n}).",
    "finding",
)
_UNDATED_INTERVENTIONS = Footnote(
    "period.undated",
    "No record has a start date ({name}), so one may count as both prior and concomitant.",
    "finding",
)
_PRIOR_ONLY = Footnote(
    "period.never_dosed",
    "Records of subjects without a first dose count as prior only (records: {n}).",
    "finding",
)


def emergent_events(
    run: StudyData,
    domain: str = "AE",
    variables: str | Sequence[str] = (),
    *,
    optional: str | Sequence[str] = (),
    only: bool = True,
) -> pd.DataFrame:
    """The report's records: treatment-emergent events, with the rule in a footnote.

    With `only=False`, all events, with TRTEMFL. --BODSYS and --SOC stand in for each other.
    """
    rules, variables, names = run.parameters, listed(variables), DomainNames(domain)
    wanted = [names.sequence, names.term, names.start, names.end, *_asked(names), "TRTSDTC"]
    wanted += relative_timing(run, names)
    if rules.te_days is not None:
        wanted += ["TRTEDTC", "RFENDTC"]
    if rules.te_worsening:
        wanted += [names.coded_term, names.severity, names.grade]
    if rules.te_flag:
        wanted.append(rules.te_flag)
    classes = {names.body_system: names.organ_class, names.organ_class: names.body_system}
    periods = selection_of(run).periods
    stand_ins = {name: classes[name] for name in variables if name in classes}

    def derive(events: pd.DataFrame) -> pd.DataFrame:
        lacking = {
            name: other
            for name, other in stand_ins.items()
            if not _has_values(events, name) and _has_values(events, other)
        }
        if lacking:
            events = run.step(copy_variables, events, lacking)
        events = _occurred(run, events, names)
        if periods:
            events = periods.with_doses(periods.place(domain, events))
            defined = selection_of(run).defined_for(domain)
            events = defined.add(defined.with_period_doses(events), [rules.te_flag])
        # A study-wide flag is one of AE; other domains can seldom be expected to have it.
        if rules.te_flag and (domain == "AE" or rules.te_flag in events):
            events = _by_flag(run, events)
        else:
            events = _by_dates(run, events, names)
        if only:
            events = run.step(select_values, events, "TRTEMFL", ["Y"])
        if periods and only and rules.te_flag:
            events = run.step(in_first_period_at_least, events, periods.table)
        return periods.of_chosen(events) if periods else events

    if rules.te_days is not None:
        warn_of_last_dose(run)
    optional = [*wanted, *stand_ins.values(), *listed(optional)]
    return records_to_place(run, domain.upper(), variables, optional, derive)


def term_records(
    run: StudyData, domain: str, levels: Sequence[str] = (), period: Period = "all"
) -> tuple[pd.DataFrame, list[str]]:
    """The report's events or interventions of a period, and the variables that name them.

    Those are `levels`, or else the class and term that the study has. What was asked about and
    did not occur is left out.
    """
    names = DomainNames(domain)
    wanted = [*_classes(names), *_terms(names), *_asked(names), names.sequence]
    wanted += [names.start, names.end, *relative_timing(run, names), "TRTSDTC", "TRTEDTC"]
    if period == "concomitant":
        wanted.append("RFENDTC")

    def derive(records: pd.DataFrame) -> pd.DataFrame:
        records = _occurred(run, records, names)
        return records if period == "all" else _in_period(run, records, names, period)

    if period == "emergent":
        records = emergent_events(run, domain, levels, optional=wanted)
    else:
        records = run.records(domain, levels, optional=wanted, derive=derive)
    return records, list(levels) or _usual_levels(run, records, names)


def relative_timing(run: StudyData, names: DomainNames) -> list[str]:
    """The domain's relative timing variables, with the subject's dates that they refer to."""
    own = sources_of(run).require(names.domain).variables
    found = [name for name in names.relative_timing if name in own]
    return [*found, "RFSTDTC", "RFENDTC", "TRTEDTC"] if found else []


def warn_of_last_dose(run: StudyData) -> None:
    selection = selection_of(run)
    selection.study_subjects.doses.warn_of_last(selection.population)


def _asked(names: DomainNames) -> list[str]:
    return [names.occurred, names.prespecified, names.status]


def _classes(names: DomainNames) -> list[str]:
    return [names.body_system, names.organ_class, names.drug_class]


def _terms(names: DomainNames) -> list[str]:
    return [names.coded_term, names.term, names.treatment]


def _has_values(records: pd.DataFrame, name: str) -> bool:
    return bool((column(records, name) != "").any())


def _is_lacking(records: pd.DataFrame, name: str) -> bool:
    """Whether the variable is absent, or blank on every one of some records."""
    return name not in records or (not records.empty and not _has_values(records, name))


def _usual_levels(run: StudyData, records: pd.DataFrame, names: DomainNames) -> list[str]:
    terms = [name for name in _terms(names) if name in records]
    if not terms:
        raise MissingDataError(
            f"{names.domain} has no variable {names.coded_term}, {names.term} or "
            f"{names.treatment}. Name the variables of the rows in levels."
        )
    term = next((name for name in terms if not _is_lacking(records, name)), terms[0])
    # EX and the like have no coded variable in the standard, so nothing is amiss there.
    if term != names.coded_term and run.attributes(names.coded_term, names.domain).mode:
        run.warn(f"{names.domain} has no coded terms in {names.coded_term}, so {term} is shown.")
        run.footnote(_NOT_CODED, name=term)
    classes = [name for name in _classes(names) if not _is_lacking(records, name)]
    return [*classes[:1], term]


def _occurred(run: StudyData, records: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
    if not _has_values(records, names.occurred) and not _has_values(records, names.status):
        return records
    occurred = run.step(select_occurred, records, names.occurred, names.prespecified, names.status)
    if len(occurred) < len(records):
        run.footnote(_OCCURRED_ONLY)
    return occurred


def _in_period(
    run: StudyData, records: pd.DataFrame, names: DomainNames, period: Period
) -> pd.DataFrame:
    start = names.start
    if _is_lacking(records, start):
        message = (
            f"{names.domain} has no {start}, so a record may count as both prior and concomitant."
        )
        run.warn(DataProblem(message, None, _UNDATED_INTERVENTIONS, name=start))
        records = run.step(copy_variables, records, {start: start})
    records = run.step(flag_period, records, start, names.end)
    undosed = records[records["TRTSDTC"] == ""]
    if n := len(undosed):
        message = f"{n} record(s) are of subjects with no first dose, and are prior only."
        run.warn(DataProblem(message, undosed, _PRIOR_ONLY, n=n))
    if period == "prior":
        run.footnote(PRIOR)
        return run.step(select_values, records, "PREFL", ["Y"])
    warn_of_last_dose(run)
    run.footnote(CONCOMITANT)
    return run.step(select_values, records, "ONTRTFL", ["Y"])


def _by_flag(run: StudyData, events: pd.DataFrame) -> pd.DataFrame:
    flag = run.parameters.te_flag
    if flag not in events:
        selection = selection_of(run)
        selection.defined_for(selection.domain).require([flag], list(map(str, events)))
        raise MissingDataError(f"te_flag is {flag}, but the events have no such variable.")
    events = as_flag(sources_of(run), events, flag)
    if not set(events[flag].unique()) <= {"Y", "N", "U", "NA", ""}:
        raise MaksError(f"te_flag is {flag}, which has values other than Y and N.")
    for problem in unknown_answers(events, flag):
        run.warn(problem)
    run.footnote(_AS_FLAGGED, flag=flag)
    return run.step(copy_variables, events, {"TRTEMFL": flag})


def _by_dates(run: StudyData, events: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
    start, end, days = names.start, names.end, run.parameters.te_days
    if _is_lacking(events, start):
        warning = (
            f"{names.domain} has no {start}, so every event of a dosed subject counts as emergent."
        )
        if run.has(names.domain, names.start_day):
            warning += f' To go by the study day, set where="not {names.start_day} < 0".'
        run.warn(DataProblem(warning, None, _UNDATED_EVENTS, name=start))
        events = run.step(copy_variables, events, {start: start})
    undosed = events[events["TRTSDTC"] == ""]
    if n := len(undosed):
        message = f"{n} event(s) are of subjects with no first dose, and are not emergent."
        run.warn(DataProblem(message, undosed, _NEVER_DOSED, n=n))
    events = run.step(flag_emergent, events, start, end, days_after=days)
    if "APERIOD" in events and run.parameters.periods:
        _state_emergence_by_period(run, events, start)
    if days is None:
        run.footnote(_BY_ONSET)
    else:
        run.footnote(_BY_ONSET_AND_DAYS, days=days)
    if not run.parameters.te_worsening:
        return events
    scales = [name for name in (names.severity, names.grade) if _has_values(events, name)]
    severity = scales[0] if scales else names.severity
    order = [value.upper() for value in run.attributes(severity, names.domain).values]
    run.footnote(_WORSENING)
    worsening = require_worsening_by_period if run.parameters.periods else require_worsening
    return run.step(worsening, events, names.coded_term, severity, order, start, end)


def _state_emergence_by_period(run: StudyData, events: pd.DataFrame, start: str) -> None:
    run.footnote(_BY_PERIOD)
    is_early = date_spans(events, start)[1] < date_spans(events, "APERSDTC")[0]
    early = events[is_early & (events["APERIOD"] > 1)]
    if n := len(early):
        name = run.parameters.periods
        message = (
            f"{n} event(s) began before the first dose of the period that their {name} names, and "
            "so are emergent in no period."
        )
        run.warn(DataProblem(message, early, _BEFORE_NAMED_PERIOD, shown=name, name=name, n=n))
