"""Incidence of, and time to, any events."""

import difflib
import itertools
import math
from collections.abc import Sequence
from typing import Literal

import pandas as pd

from maks.plugin import (
    Analysis,
    DataProblem,
    Endpoint,
    Figure,
    Footnote,
    IncidenceOptions,
    MaksError,
    MissingDataError,
    Name,
    Options,
    Page,
    Phrases,
    Run,
    each_value,
    filled,
    incidence_table,
    option,
    report,
    step,
    term_records,
)
from maks.steps import (
    compare_survival,
    derive_onset,
    derive_time_to_event,
    flag_emergent,
    kaplan_meier,
)
from maks_general.domains import domain_name
from maks_general.survival_plot import SurvivalPlot

_MOST_TICKS = 12
_MOST_NAMED_TERMS = 40

_ESTIMATES = Footnote(
    "km.estimates",
    "Kaplan-Meier estimates; marks show censored subjects. CI of the median: Brookmeyer-Crowley, "
    "{scale}. NE: not estimable.",
)
_EVENT_TERMS = Footnote("km.event_terms", "Event: {terms}.")
_CENSORING = Footnote(
    "km.censoring",
    "Subjects without an event up to {label} ({name}) are censored there. A partial onset is its "
    "earliest day on treatment.",
    "varying",
)
_ABSENT_TERMS = Footnote("km.absent_terms", "No event has the term: {terms}.", "finding")
_OBSERVATION_ENDS = Footnote(
    "km.observation_ends", "Observation ends at most {days} days after the last dose."
)


class AnyIncidenceOptions(IncidenceOptions):
    domain: Name = option("AE", "The domain of events or interventions.")
    period: Literal["usual", "all", "emergent", "prior", "concomitant"] = option(
        "usual", "Which records count; usually the emergent ones of AE, and all of other domains."
    )


class SurvivalOptions(Options):
    domain: Name = option("AE", "The domain of the events.")
    terms: Phrases = option((), "The coded terms that count as the event; by default all.")
    censor: Name = option("RFENDTC", "The subject's date at which observation ends.")
    ci: Literal["loglog", "linear"] = option("loglog", "The scale of the confidence limits.")
    interval: int = option(
        0, "The days between numbers at risk; by default a round number that gives at most 12."
    )
    cumulative: bool = option(False, "Draw the probability of an event, rising from 0.")


@report(
    kind="table",
    title="Incidence",
    pop="TREATED",
    examples=[
        {"domain": "CM", "levels": "CMINDC CMDECOD", "period": "concomitant", "min_pct": 5},
        {"levels": "AEOUT", "reference": "PBO", "events": False, "total": False},
    ],
)
def incidence(run: Run, options: AnyIncidenceOptions) -> Analysis:
    """Subjects with any events or interventions, by any nested variables.

    The keys are `levels`; by default the domain's class (--BODSYS, --SOC or --CLAS) and term
    (--DECOD, else --TERM or --TRT). Emergent is as in `ae`, prior and concomitant as in `cm`. What
    was asked about counts only with --OCCUR = "Y". The statistics are those of `ae`.
    """
    usual: Literal["emergent", "all"] = "emergent" if options.domain == "AE" else "all"
    period = usual if options.period == "usual" else options.period
    records, levels = term_records(run, options.domain, options.levels, period)
    names = ", ".join(map(run.label, levels))
    domain = domain_name(run, options.domain)
    run.title("{domain}: Subjects by {names}", domain=domain, names=names)
    return incidence_table(run, records, options, run.say("Any record"), levels)


@step(version=2, needs="{variable}", in_shells=False)
def select_terms(df: pd.DataFrame, variable: str, terms: Sequence[str]) -> pd.DataFrame:
    """Keep the records with one of these terms, in any letter case."""
    wanted = [term.upper() for term in terms]
    found = df[variable].str.upper().isin(wanted)
    for _, values in each_value(df, variable).items():  # MULTIPLE stands for several values.
        found |= values.str.upper().isin(wanted)
    return df[found].reset_index(drop=True)


@report(
    kind="figure",
    title="Time to First Treatment-Emergent Adverse Event",
    pop="TREATED",
    examples=[
        {"terms": "DIZZINESS; LOW BLOOD PRESSURE", "cumulative": True, "interval": 28},
        {"domain": "DS", "where": "DSDECOD = 'ADVERSE EVENT'", "t1": "Time to Dropout for an AE"},
    ],
)
def km(run: Run, options: SurvivalOptions) -> Analysis:
    """Kaplan-Meier curves of the time to a first event, with medians and the log-rank test.

    The events are the domain's that meet `where` and `terms`: of AE the emergent ones, of others
    those not proven to precede the first dose. Time is --STDTC - first dose + 1, in days. A subject
    without an event up to the date `censor` is censored there, whatever follows; for AE, no later
    than `te_days` after the last dose. Without that date the last dose stands in, else day 1. A
    partial or missing date is the first day that it can mean, and at least day 1. Subjects who
    were never dosed are left out. Observation ends at death, if that is two or more days earlier.

    With the domain DS and the term DEATH, in `terms` or `where`, the events are the deaths that any
    domain records, on the derived date (ADTHDTC). Deaths, fatal events that `where` asks for, and
    records of DS count even after RFENDTC, if that is `censor`. All subjects are then observed to
    their last contact: for a death ALIVEDTC, and otherwise their last record of DS, if later.

    Results have the key DAY. Where it is _ALL_, each arm has `n`, `events`, `censored`, and the
    `median` with Brookmeyer-Crowley limits `lcl` and `ucl`, absent if not reached; all arms
    together have the log-rank `chisq`, `df` and `p`, for each value of `colby` and `pageby`. Days
    with an event or censoring have `events`, `censored`, and `surv` with Greenwood's `lcl` and
    `ucl`. These and the days on the axis have `nrisk`, the subjects whose time is at least DAY.

    The median is the first day with `surv` below 0.5, or the middle of a stretch at exactly 0.5.
    The axis ends at the first multiple of `interval` that reaches the longest time.
    """
    endpoint = Endpoint(run, options.domain, options.terms)
    events = _events(run, endpoint, options)
    follow_up = _follow_up(run, endpoint, events, options)
    events = run.step(derive_onset, events, follow_up, run.names(options.domain).start, endpoint.by)
    times = run.step(derive_time_to_event, follow_up, events, endpoint.by)
    days = _ticks(times["DAY"].max() if len(times) else 1, options.interval)
    colvar, colby = run.parameters.colvar, run.parameters.colby
    curves = run.step(kaplan_meier, times, run.groups, options.ci, days)
    tests = run.step(compare_survival, times, colvar, [g for g in run.groups if g != colvar])
    run.footnote(_ESTIMATES, scale="log-log" if options.ci == "loglog" else "linear")

    def layout(page: Page) -> list[Figure]:
        groups = [group.keys for group in page.arms]
        places, figures = page.sort(colvar, (keys[colvar] for keys in groups)), []
        for value in page.sort(colby, (keys[colby] for keys in groups)) if colby else [""]:
            arms = [(places.index(k[colvar]), k) for k in groups if k.get(colby, "") == value]
            caption = (f"{run.label(colby)}: {page.show(colby, value)}",) if colby else ()
            plot = SurvivalPlot(run, page, arms, days, options.cumulative)
            figures.append(Figure(plot.draw, caption=caption))
        return figures

    return Analysis([curves, tests], events, layout, times)


def _events(run: Run, endpoint: Endpoint, options: SurvivalOptions) -> pd.DataFrame:
    domain, names = options.domain, run.names(options.domain)
    start = names.start
    events, term_variable = endpoint.records()
    if not run.has(domain, start) and not filled(events, [start]):
        raise MissingDataError(f"{domain} has no variable {start}, which gives the time.")
    if domain != "AE":
        run.title("Time to First Event: {domain}", domain=domain_name(run, domain))
        events = run.step(flag_emergent, events, start, names.end)
        events = run.select(events, "TRTEMFL = 'Y'")
    if options.terms and domain == "AE":
        run.title("Time to First Treatment-Emergent Adverse Event of Interest")
    if options.terms:
        _check_terms(run, events, term_variable, options.terms)
        named = list(options.terms[:_MOST_NAMED_TERMS])
        if len(options.terms) > _MOST_NAMED_TERMS:
            named.append("…")
        run.footnote(_EVENT_TERMS, terms="; ".join(named))
        events = run.step(select_terms, events, term_variable, options.terms)
    return events


def _check_terms(run: Run, events: pd.DataFrame, name: str, terms: Sequence[str]) -> None:
    values = {*events[name], *each_value(events, name).to_numpy().ravel()}
    found = sorted({value.upper() for value in values})
    absent = [term for term in terms if term.upper() not in found]
    if not absent:
        return
    message = f"No event has the {name} {'; '.join(absent)}. Check terms."
    if similar := difflib.get_close_matches(absent[0].upper(), found, n=1, cutoff=0.8):
        message += f' Did you mean "{similar[0]}"?'
    named = "; ".join(absent[:_MOST_NAMED_TERMS])
    run.warn(DataProblem(message, None, _ABSENT_TERMS, terms=named))


def _follow_up(
    run: Run, endpoint: Endpoint, events: pd.DataFrame, options: SurvivalOptions
) -> pd.DataFrame:
    if others := [name for name in run.groups if name not in run.subjects]:
        raise MaksError(f"km needs groups of subjects, but {others[0]} varies within a subject.")
    subjects, censor = endpoint.censoring_date(events, options.censor)
    days = run.parameters.te_days if options.domain == "AE" else None
    run.footnote(_CENSORING, label=run.label(censor, "DM"), name=censor)
    if days is not None:
        run.footnote(_OBSERVATION_ENDS, days=days)
    return endpoint.follow_up(events, subjects, censor, days)


def _ticks(last: float, interval: int) -> list[int]:
    """Days from 0 to the last one or just beyond it, at round intervals."""
    if interval < 0 or (interval and last / interval > 4 * _MOST_TICKS):
        raise MaksError(
            f"interval is {interval}, and the axis has {last:g} days. Give a longer one."
        )
    rounded = itertools.chain((1, 2, 7, 14, 28, 56, 91, 182), itertools.count(365, 365))
    interval = interval or next(days for days in rounded if last / days <= _MOST_TICKS)
    return [interval * tick for tick in range(math.ceil(last / interval) + 1)]
