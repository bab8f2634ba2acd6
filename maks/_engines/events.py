"""The records of an events domain, placed against treatment by the study's rules."""

from collections.abc import Sequence

import pandas as pd

from maks._errors import MaksError, MissingDataError
from maks._host.run import Run, listed
from maks.steps._assemble import copy_variables
from maks.steps._events import flag_emergent, require_worsening
from maks.steps._select import select_values
from maks.steps._values import column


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
    wanted = [domain + suffix for suffix in ("SEQ", "TERM", "STDTC", "ENDTC")]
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
        events = _by_flag(run, events) if rules.te_flag else _by_dates(run, events, domain)
        return run.step(select_values, events, "TRTEMFL", ["Y"]) if only else events

    optional = [*wanted, *stand_ins.values(), *listed(optional)]
    return run.records(domain, variables, optional=optional, derive=derive)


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
    if start not in events:
        run.warn(f"{domain} has no {start}, so every event of a dosed subject counts as emergent.")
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
