"""Adverse events in relation to the time on treatment."""

import attrs

from maks.plugin import (
    Analysis,
    Comparison,
    DataProblem,
    Footnote,
    Incidence,
    IncidenceOptions,
    Name,
    Page,
    Row,
    Run,
    Split,
    Table,
    common_footnotes,
    emergent_events,
    option,
    report,
)
from maks.steps import derive_follow_up, derive_onset, incidence_rates

_RATES = Footnote(
    "ae.rates",
    "Rates are per 100 subject-years. Subjects (n): of the time at risk, up to the first event "
    "in the row or else the end of observation. Events: of all the time observed.",
)
_OBSERVATION = Footnote(
    "ae.observation",
    "Observation: from the first dose to {end}, or death. A partial onset is its earliest day on "
    "treatment.",
)
_LATE_EVENTS = Footnote(
    "ae.late_events", "{n} event(s) began after the end of observation, and are counted.", "finding"
)
_POISSON = Footnote("ae.poisson", "CI: exact Poisson interval.")


class RateOptions(IncidenceOptions):
    until: Name = option(
        "", "The subject's date that ends observation; by default the last dose plus te_days."
    )
    ci: bool = option(False, "Show the years at risk, and the exact CI of the rate.")


@report(
    kind="table",
    title="Exposure-Adjusted Rates of Treatment-Emergent Adverse Events",
    pop="TREATED",
    needs="AE.AESTDTC",
    levels="AEBODSYS AEDECOD",
    examples=[{"levels": "AEDECOD", "ci": True, "events": False, "te_days": 30, "total": False}],
)
def ae_rate(run: Run, options: RateOptions) -> Analysis:
    """Subjects with adverse events, and events, per 100 subject-years.

    The first dose is day 1, and a year has 365.25 days. A subject is observed to the last dose plus
    `te_days`, or to the date `until`; without that date, RFENDTC stands in, else day 1.
    Observation ends at death, whichever domain records it (ADTHDTC). In each row, a subject with an
    event is at risk to its first onset, even if that is later, and any other while observed. A
    partial or missing date is the first day that it can mean, and at least day 1. With `periods`,
    each period is observed on its own, up to the next, and a subject's periods are added up.

    The results of `ae`, and in each row: `years` observed; `years_at_risk`; `rate`, which is
    100 n / years_at_risk, with the exact Poisson limits `rate_lcl` and `rate_ucl`; and
    `event_rate`, which is 100 events / years. `reference` compares the percentages, as in `ae`.
    """
    if options.until:
        end, days = options.until, 0
    else:
        end, days = "TRTEDTC", run.parameters.te_days or 0
    events = emergent_events(run, "AE", [*options.levels, "AESTDTC", end])
    optional, limits, period = ["RFENDTC", "ADTHDTC"], {"ADTHDTC": 0}, []
    if run.parameters.periods:
        optional.append("APERIOD")
        limits["APEREDTC"] = 0
        period = ["APERSDTC"]
        run.footnote(common_footnotes.TIME_IN_PERIODS)
    subjects = run.with_groups(run.lookup("DM", [end], optional=optional))
    ends = list(dict.fromkeys([end, "RFENDTC"]))
    follow_up = run.step(derive_follow_up, subjects, ends, days, limits)
    events = run.step(derive_onset, events, follow_up, "AESTDTC", period)
    run.footnote(_RATES)
    worded_end = run.label(end, "DM")
    if days:
        worded_end += f" + {days} {run.say('days')}"
    run.footnote(_OBSERVATION, end=worded_end)
    if run.parameters.cutoff:
        run.footnote(common_footnotes.OBSERVED_TO_CUTOFF)
    late = events[events["ONSETDY"] > events["LASTDY"]]
    if n := len(late):
        message = f"{n} event(s) began after the end of observation. Check te_days and until."
        run.warn(DataProblem(message, late, _LATE_EVENTS, n=n))
    if options.ci:
        run.footnote(_POISSON)
    incidence = Incidence(run, events, options)
    counts, rows = incidence.counts, incidence.rows
    rates = run.step(incidence_rates, incidence.records, follow_up, run.denominators, counts, rows)
    comparison = Comparison(run, options.reference)

    def layout(page: Page) -> Table:
        splits = _splits(run, options)
        lines = incidence.lines(page, run.say("Any adverse event"))
        table = page.table(incidence.stub, lines, splits, comparison.columns(page))
        cells = [run.say("Subject-years observed")] + [""] * (len(table.columns) - 1)
        years_split = 1 if options.ci else 0
        for place, group in enumerate(page.groups):
            cells[1 + place * len(splits) + years_split] = page.text("{years:1}", group.keys)
        return attrs.evolve(table, rows=(Row(tuple(cells)), *table.rows))

    return Analysis([counts, rates, *comparison.results(counts)], incidence.records, layout)


def _splits(run: Run, options: RateOptions) -> list[Split]:
    splits = [Split(run.say("n (Rate)"), template="{n} ({rate:1})")]
    if options.ci:
        splits = [
            Split("n", template="{n}"),
            Split(run.say("Years at Risk"), template="{years_at_risk:1}"),
            Split(run.say_ci("Rate (95% CI)"), template="{rate:1} ({rate_lcl:1}, {rate_ucl:1})"),
        ]
    if options.events:
        splits.append(Split(run.say("Events (Rate)"), template="{events} ({event_rate:1})"))
    return splits
