"""From the records of EX to days and amounts."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from maks.plugin import Footnote, MaksError, Options, Run, option, step
from maks.steps import derive_dose_days, iso_to_datetime

_TEXTS = ["EXTRT", "EXDOSU", "EXDOSFRQ", "EXOCCUR", "EXENDTC", "RFXSTDTC", "RFXENDTC", "RFENDTC"]
_NUMBERS = ["EXDOSE", "EXDOSTOT"]
VARIABLES = [*_TEXTS, *_NUMBERS, "EXSEQ", "TRTSDTC"]

_CYCLES = Footnote(
    "ex.cycles",
    "No record of dosing {frequency} has an end, so each is taken as one dose.",
    "finding",
)
_BLANK_FREQUENCY = Footnote(
    "ex.blank_frequency", "A blank dosing frequency is taken as {frequency}."
)
_EARLIEST_END = Footnote(
    "ex.earliest_end", "An open or partial end of dosing is the earliest day possible.", "finding"
)
_IMPUTED_END = Footnote(
    "ex.imputed_end",
    "An open or partial end of dosing is taken from the next record, else from the subject's "
    "last dose or reference end date.",
    "finding",
)


def whose(records: pd.DataFrame) -> str:
    """The number of subjects and the first few, for a warning."""
    subjects = sorted(records["USUBJID"].unique())
    return f"{len(subjects)} subject(s), such as {', '.join(subjects[:3])}"


@step(needs="USUBJID EXSTDTC")
def keep_doses(ex: pd.DataFrame, frequency: str = "") -> pd.DataFrame:
    """Leave out what was not given, add absent variables, and fill in a blank EXDOSFRQ."""
    ex = ex.assign(**{name: "" for name in _TEXTS if name not in ex})
    ex = ex.assign(**{n: pd.to_numeric(ex.get(n, np.nan), errors="coerce") for n in _NUMBERS})
    ex = ex.assign(EXDOSFRQ=ex["EXDOSFRQ"].str.upper().replace("", frequency))
    return ex[ex["EXOCCUR"] != "N"].reset_index(drop=True)


def _review_amounts(result: pd.DataFrame, arguments: Mapping[str, Any]) -> Iterator[str]:
    unknown = result[result["AMOUNT"].isna() & result["DAYS"].notna()]
    if len(uncounted := unknown[unknown["NDOSES"].isna()]):
        values = ", ".join(f'"{value}"' for value in sorted(set(uncounted["EXDOSFRQ"]))[:5])
        yield (
            f"EXDOSFRQ {values} gives no number of doses, so the dose is missing for "
            f"{whose(uncounted)}. For a blank one, set the option frequency."
        )
    if len(blank := unknown[unknown["NDOSES"].notna()]):
        yield f"EXDOSE has no number in some record, so the dose is missing for {whose(blank)}."
    periods = result[(result["DAYS"] > 1) | (result["NDOSES"] > 1)].sort_values(["ASTDT", "AENDT"])
    before = periods.groupby(["USUBJID", "EXTRT"])["AENDT"].shift()
    if len(overlapping := periods[periods["ASTDT"] <= before]):
        yield f"Records of one treatment overlap, and all count, for {whose(overlapping)}."


@step(needs="USUBJID EXTRT ASTDT DAYS EXDOSFRQ EXDOSE", review=_review_amounts)
def derive_dose_amounts(ex: pd.DataFrame, frequencies: pd.DataFrame) -> pd.DataFrame:
    """Add PERDAY, the doses a day by EXDOSFRQ; NDOSES, those of the record; and their AMOUNT.

    NDOSES is DAYS times PERDAY, rounded up. It is 1 for a single dose, for one day without a
    frequency, where start and end are the same time of day, and for each of a treatment's timed
    records of one day. Where EXDOSE times NDOSES is unknown, AMOUNT is EXDOSTOT times DAYS.
    """
    table = frequencies.set_index("EXDOSFRQ")
    per_day = ex["EXDOSFRQ"].map(table["DOSES"] / table["DAYS"]).astype("float64")
    once = ex["EXDOSFRQ"].isin(table.index[table["DAYS"].isna()])
    once |= (ex["EXDOSFRQ"] == "") & (ex["DAYS"] == 1)
    shared = ex.duplicated(["USUBJID", "EXTRT", "ASTDT"], keep=False) & (ex["DAYS"] == 1)
    once |= (shared | (ex["EXSTDTC"] == ex["EXENDTC"])) & ex["EXSTDTC"].str.contains("T")
    doses = np.ceil((ex["DAYS"] * per_day).round(9)).mask(once, 1.0)
    amount = (ex["EXDOSE"] * doses).fillna(ex["EXDOSTOT"] * ex["DAYS"]).mask(ex["EXDOSE"] == 0, 0.0)
    return ex.assign(PERDAY=per_day, NDOSES=doses, AMOUNT=amount)


def days_spanned(doses: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """On each record, the days from its group's first dose to its last; missing if in doubt."""
    groups = doses.groupby(list(keys), dropna=False)
    first, last = groups["ASTDT"].transform("min"), groups["AENDT"].transform("max")
    days: pd.Series = (last - first).dt.days + 1.0
    return days.where(groups["DAYS"].transform("count") == groups["DAYS"].transform("size"))


class DoseOptions(Options):
    frequency: str = option("", "What a blank EXDOSFRQ stands for, such as QD.")
    open_end: Literal["last", "start"] = option(
        "last", "A record without an end lasts to the next or the subject's last day, or one day."
    )


def dose_records(run: Run, ex: pd.DataFrame, options: DoseOptions) -> pd.DataFrame:
    """The records of EX with their days and amounts, and the rules in footnotes."""
    table = pd.read_csv(Path(__file__).with_name("frequencies.csv"), encoding="utf-8")
    frequency = options.frequency.upper()
    if frequency and frequency not in set(table["EXDOSFRQ"]):
        raise MaksError(
            f'frequency is "{options.frequency}". Use one of: {", ".join(table["EXDOSFRQ"])}.'
        )
    single = ["", *table.loc[table["DAYS"].isna(), "EXDOSFRQ"]]
    doses = run.step(keep_doses, ex, frequency)
    # Cycles are recorded by their day of dosing; stretched to the next, a late one would be two.
    ended = set(doses.loc[doses["EXENDTC"] != "", "EXDOSFRQ"])
    intermittent = set(table.loc[table["DAYS"] > table["DOSES"], "EXDOSFRQ"])
    if cycles := sorted(intermittent & set(doses["EXDOSFRQ"]) - ended):
        single += cycles
        run.footnote(_CYCLES, frequency=", ".join(cycles))
    for name, into in (("EXSTDTC", "ASTDT"), ("EXENDTC", "AENDT")):
        # On its own, this step names each record whose date is impossible.
        doses = run.step(iso_to_datetime, doses, name, into)
    doses = run.step(derive_dose_days, doses, single, options.open_end)
    if frequency:
        run.footnote(_BLANK_FREQUENCY, frequency=frequency)
    if (doses["IMPUTED"] == "Y").any() and options.open_end == "start":
        run.footnote(_EARLIEST_END)
    elif (doses["IMPUTED"] == "Y").any():
        run.footnote(_IMPUTED_END)
    return run.step(derive_dose_amounts, doses, run.rules("frequencies", table))
