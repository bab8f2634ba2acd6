"""The records of an events domain, placed against treatment by the study's rules."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from maks._core.errors import MaksError, MissingDataError, some
from maks._host.run import Run, listed
from maks.steps._assemble import copy_variables
from maks.steps._events import flag_emergent, flag_period, require_worsening
from maks.steps._occurrence import select_occurred
from maks.steps._select import select_values
from maks.steps._values import column

Period = Literal["all", "emergent", "prior", "concomitant"]
_ASKED = ("OCCUR", "PRESP", "STAT")
_CLASSES, _TERMS = ("BODSYS", "SOC", "CLAS"), ("DECOD", "TERM", "TRT")


def emergent_events(
    run: Run,
    domain: str = "AE",
    variables: str | Sequence[str] = (),
    *,
    optional: str | Sequence[str] = (),
    only: bool = True,
) -> pd.DataFrame:
    """The report's records: treatment-emergent events, with the rule in a footnote.

    With `only=False`, all events, with TRTEMFL. --BODSYS and --SOC stand in for each other.
    """
    rules, variables = run.parameters, listed(variables)
    wanted = [domain + suffix for suffix in ("SEQ", "TERM", "STDTC", "ENDTC", *_ASKED)]
    wanted += ["TRTSDTC", *["TRTEDTC"] * (rules.te_days is not None)]
    wanted += [domain + s for s in ("DECOD", "SEV", "TOXGR")] * rules.te_worsening
    wanted += [rules.te_flag] if rules.te_flag else []
    classes = {domain + "BODSYS": domain + "SOC", domain + "SOC": domain + "BODSYS"}
    stand_ins = {name: classes[name] for name in variables if name in classes}

    def derive(events: pd.DataFrame) -> pd.DataFrame:
        lacking = {
            name: other
            for name, other in stand_ins.items()
            if (column(events, name) == "").all() and (column(events, other) != "").any()
        }
        events = run.step(copy_variables, events, lacking) if lacking else events
        events = _occurred(run, events, domain)
        # A study-wide flag is one of AE; other domains can seldom be expected to have it.
        flagged = rules.te_flag and (domain == "AE" or rules.te_flag in events)
        events = _by_flag(run, events) if flagged else _by_dates(run, events, domain)
        return run.step(select_values, events, "TRTEMFL", ["Y"]) if only else events

    if rules.te_days is not None or "TRTEDTC" in variables:
        _warn_of_open_dosing(run)
    optional = [*wanted, *stand_ins.values(), *listed(optional)]
    return run.records(domain, variables, optional=optional, derive=derive)


def term_records(
    run: Run, domain: str, levels: Sequence[str] = (), period: Period = "all"
) -> tuple[pd.DataFrame, list[str]]:
    """The report's events or interventions of a period, and the variables that name them.

    Those are `levels`, or else the class and term that the study has. What was asked about and
    did not occur is left out.
    """
    wanted = [domain + suffix for suffix in (*_CLASSES, *_TERMS, *_ASKED, "SEQ", "STDTC", "ENDTC")]
    wanted += [domain + suffix for suffix in ("STRF", "ENRF", "ENRTPT", "ENTPT")]
    wanted += ["TRTSDTC", "TRTEDTC"]

    def derive(records: pd.DataFrame) -> pd.DataFrame:
        records = _occurred(run, records, domain)
        return records if period == "all" else _in_period(run, records, domain, period)

    if period == "emergent":
        records = emergent_events(run, domain, levels, optional=wanted)
    else:
        records = run.records(domain, levels, optional=wanted, derive=derive)
    return records, list(levels) or _usual_levels(run, records, domain)


def _usual_levels(run: Run, records: pd.DataFrame, domain: str) -> list[str]:
    def first_filled(suffixes: Sequence[str]) -> list[str]:
        names = [domain + suffix for suffix in suffixes if domain + suffix in records]
        return [name for name in names if records.empty or (column(records, name) != "").any()][:1]

    term = first_filled(_TERMS) or [domain + s for s in _TERMS if domain + s in records][:1]
    if not term:
        raise MissingDataError(
            f"{domain} has no variable {domain}DECOD, {domain}TERM or {domain}TRT. "
            "Name the variables of the rows in levels."
        )
    # EX and the like have no coded variable in the standard, so nothing is amiss there.
    if term != [domain + "DECOD"] and run.attributes(domain + "DECOD", domain).mode:
        run.warn(f"{domain} has no coded terms in {domain}DECOD, so {term[0]} is shown.")
        run.footnote("The terms are not coded, and are shown as reported in {name}.", name=term[0])
    return first_filled(_CLASSES) + term


def _occurred(run: Run, records: pd.DataFrame, domain: str) -> pd.DataFrame:
    occur, prespecified, status = (domain + suffix for suffix in _ASKED)
    if not (column(records, occur) != "").any() and not (column(records, status) != "").any():
        return records
    occurred = run.step(select_occurred, records, occur, prespecified, status)
    if len(occurred) < len(records):
        run.footnote("Items that were asked about count only if they occurred.")
    return occurred


def _in_period(run: Run, records: pd.DataFrame, domain: str, period: Period) -> pd.DataFrame:
    start = domain + "STDTC"
    if _is_lacking(records, start):
        run.warn(f"{domain} has no {start}, so a record may count as both prior and concomitant.")
        records = run.step(copy_variables, records, {start: start})
    records = run.step(flag_period, records, start, domain + "ENDTC")
    if undosed := (records["TRTSDTC"] == "").sum():
        run.warn(f"{undosed} record(s) are of subjects with no first dose, and are prior only.")
    if period == "prior":
        run.footnote("Prior: unless the dates show a start on or after the first dose.")
    else:
        _warn_of_open_dosing(run)
        run.footnote(
            "Concomitant: unless the dates show an end before the first dose, or a start after "
            "the last dose."
        )
    return run.step(select_values, records, "PREFL" if period == "prior" else "ONTRTFL", ["Y"])


def _is_lacking(records: pd.DataFrame, name: str) -> bool:
    return name not in records or (not records.empty and bool((records[name] == "").all()))


def _warn_of_open_dosing(run: Run) -> None:
    """In a running study, the latest date in EX may be the day on which daily dosing began."""
    subjects, ex = run.subjects, run._sources.get("EX")
    derived = subjects[(column(subjects, "RFXENDTC") == "") & (subjects["TRTEDTC"] != "")]
    if not ex or derived.empty or run.parameters.shell:
        return
    doses = ex.peek(["USUBJID", "EXSTDTC", "EXENDTC", "EXDOSFRQ"])
    repeated = ~column(doses, "EXDOSFRQ").str.upper().str.fullmatch("|ONCE|SINGLE.*")
    doses = doses[repeated & (column(doses, "EXENDTC") == "")]
    last = column(doses, "USUBJID").map(derived.set_index("USUBJID")["TRTEDTC"])
    if found := sorted(set(column(doses, "USUBJID")[column(doses, "EXSTDTC") == last])):
        run.warn(
            f"{len(found)} subject(s) have no RFXENDTC and no end to their last record of EX, so "
            f"its start is taken as the last dose: {some(found)}. If they are still dosed, put the "
            "date of the data cut in RFXENDTC."
        )


def _by_flag(run: Run, events: pd.DataFrame) -> pd.DataFrame:
    flag = run.parameters.te_flag
    if flag not in events:
        raise MissingDataError(f"te_flag is {flag}, but the events have no such variable.")
    if not set(column(events, flag)) <= {"Y", "N", ""}:
        raise MaksError(f"te_flag is {flag}, which has values other than Y and N.")
    run.footnote("Treatment-emergent: as flagged in {flag}.", flag=flag)
    return run.step(copy_variables, events, {"TRTEMFL": flag})


def _by_dates(run: Run, events: pd.DataFrame, domain: str) -> pd.DataFrame:
    start, end, days = domain + "STDTC", domain + "ENDTC", run.parameters.te_days
    if _is_lacking(events, start):
        remedy = f' To go by the study day, set where="not {domain}STDY < 0".'
        run.warn(
            f"{domain} has no {start}, so every event of a dosed subject counts as emergent."
            + remedy * run.has(domain, domain + "STDY")
        )
        events = run.step(copy_variables, events, {start: start})
    if undosed := (events["TRTSDTC"] == "").sum():
        run.warn(f"{undosed} event(s) are of subjects with no first dose, and are not emergent.")
    events = run.step(flag_emergent, events, start, end, days_after=days)
    if days is None:
        run.footnote("Treatment-emergent: unless the dates show an onset before the first dose.")
    else:
        run.footnote(
            "Treatment-emergent: unless the dates show an onset before the first dose, or more "
            "than {days} days after the last dose.",
            days=days,
        )
    if not run.parameters.te_worsening:
        return events
    scales = [domain + s for s in ("SEV", "TOXGR") if (column(events, domain + s) != "").any()]
    severity = scales[0] if scales else domain + "SEV"
    order = [value.upper() for value in run.attributes(severity, domain).values]
    run.footnote("An event that was present at the first dose counts only if it got worse.")
    return run.step(require_worsening, events, domain + "DECOD", severity, order, start, end)
