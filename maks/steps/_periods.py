"""The dosing periods of each subject, as in a cross-over or a study with an extension."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._iso import date_spans, day_spans
from maks.steps._multiple import RECORD_NUMBER
from maks.steps._results import classify, to_long
from maks.steps._values import column, yes_no

PERIOD_VARIABLES = ("APERIOD", "APERIODC", "TRTA")
PERIOD_DATES = ("APERSDTC", "APEREDTC")
"""The first dose of a period, and the day before the next period. The last period has no end."""

_UNNAMED_DOSES = Footnote(
    "periods.unnamed_doses",
    "Doses without {name} count for the period of the dose before them (records: {n}).",
    "finding",
)


def _in_one_spelling(values: pd.Series) -> pd.Series:
    """Values that differ only in letter case are one. The first in the alphabet stands for it."""
    spellings = {value.upper(): value for value in sorted(values.unique(), reverse=True)}
    return values.str.upper().map(spellings).astype("str")


def doses_in_order(ex: pd.DataFrame, variable: str) -> pd.DataFrame:
    """The doses in order of time, each with the name of its period (APERIODC)."""
    doses = ex[ex["DOSEFL"] == "Y"]
    doses = doses.assign(
        APERIODC=_in_one_spelling(column(doses, variable)),
        EXTRT=_in_one_spelling(column(doses, "EXTRT")),
        EXSTDTC=column(doses, "EXSTDTC"),
        EXENDTC=column(doses, "EXENDTC"),
        START=date_spans(doses, "EXSTDTC")[0],
        END=date_spans(doses, "EXENDTC")[1],
    )
    doses = doses.sort_values(["USUBJID", "START", "END", "APERIODC"], ignore_index=True)
    names = doses["APERIODC"].mask(doses["APERIODC"] == "")
    names = names.groupby(doses["USUBJID"]).ffill().groupby(doses["USUBJID"]).bfill()
    return doses.assign(APERIODC=names).dropna(subset="APERIODC")


def mixed_periods(doses: pd.DataFrame) -> pd.DataFrame:
    """Of `doses_in_order`, those that return to an earlier period, or begin two at one time."""
    keys = ["USUBJID", "APERIODC"]
    dated = doses.dropna(subset="START")
    begins = dated[(dated[keys] != dated[keys].shift()).any(axis=1)]
    return begins[begins.duplicated(keys) | begins.duplicated(["USUBJID", "START"])]


def treatments_taken(doses: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    """For each `by` group, its values of EXTRT in one text: "DRUG A + DRUG B"."""
    distinct = doses[[*by, "EXTRT"]].drop_duplicates().sort_values("EXTRT")
    return distinct.groupby(list(by))["EXTRT"].agg(lambda names: " + ".join(filter(None, names)))


def _period_numbers(periods: pd.DataFrame) -> pd.Series:
    """A name's number is the latest place at which a subject has it.

    So a subject who skips the second period is still in the third. Where subjects go through the
    names in different orders, each subject's periods are numbered on their own.
    """
    places = periods.groupby("USUBJID").cumcount() + 1.0
    numbers = places.groupby(periods["APERIODC"]).transform("max")
    out_of_order = numbers.groupby(periods["USUBJID"]).diff() <= 0
    return places if out_of_order.any() else numbers


def _last_doses(doses: pd.DataFrame, periods: pd.DataFrame, single: Sequence[str]) -> pd.Series:
    """The last dose of each period, by EX alone."""
    keys = ["USUBJID", "APERIODC"]
    doses = doses.merge(periods[[*keys, "APEREDTC"]])
    is_latest = doses["START"] == doses.groupby([*keys, "EXTRT"])["START"].transform("max")
    is_repeated = ~column(doses, "EXDOSFRQ").str.upper().isin(single)
    ends = doses["EXENDTC"].where(doses["END"].notna(), doses["EXSTDTC"])
    ends = ends.mask(doses["END"].isna() & is_latest & is_repeated, doses["APEREDTC"])
    doses = doses.assign(LAST=ends)
    doses = doses.assign(AT=date_spans(doses, "LAST")[1])
    last = doses.sort_values(["AT", "LAST"], na_position="first").drop_duplicates(keys, keep="last")
    return periods[keys].merge(last, how="left")["LAST"]


def _follows_a_washout(doses: pd.DataFrame, periods: pd.DataFrame) -> pd.Series:
    """Whether each period began later than the next dose of the period before was due."""
    keys = ["USUBJID", "APERIODC"]
    days = doses[keys].assign(DAY=doses["START"].dt.normalize()).drop_duplicates()
    is_one_day = ~(doses["END"].dt.normalize() > doses["START"].dt.normalize())
    days["GAP"] = days.groupby(keys)["DAY"].diff().dt.days.where(is_one_day)
    interval = periods[keys].join(days.groupby(keys)["GAP"].median(), on=keys)["GAP"].fillna(1)
    subject = periods["USUBJID"]
    first_dose, _ = day_spans(periods, "APERSDTC")
    _, last_dose = day_spans(periods, "TRTEDTC")
    pause = first_dose - last_dose.groupby(subject).shift()
    # A dose that is given every few weeks may come some days late.
    is_longer: pd.Series = pause.dt.days > 1.25 * interval.groupby(subject).shift()
    return is_longer


def _prepare_periods(arguments: Arguments) -> None:
    variable, subjects = arguments["variable"], arguments["subjects"]
    doses = doses_in_order(arguments["ex"], variable)
    doses = doses[doses["USUBJID"].isin(subjects["USUBJID"])]
    keys = ["USUBJID", "APERIODC"]
    undated = doses[doses.groupby(keys)["START"].transform("count") == 0]
    if len(undated):
        raise MaksError(
            f'periods is {variable}, but "{undated["APERIODC"].iloc[0]}" has no date of first dose '
            f"for subject {some(sorted(undated['USUBJID'].unique()))}. Fill in EXSTDTC."
        )
    mixed = mixed_periods(doses)
    if len(mixed):
        raise MaksError(
            f"periods is {variable}, but its values do not follow one another in time for subject "
            f'{some(sorted(mixed["USUBJID"].unique()))}: doses of "{mixed["APERIODC"].iloc[0]}" '
            "begin together with another period, or go on after one. Mend EX, or name a variable "
            "that has a new value in each period."
        )


def _review_periods(_: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    variable = arguments["variable"]
    doses = doses_in_order(arguments["ex"], variable)
    unnamed = doses[column(doses, variable) == ""]
    if n := len(unnamed):
        message = f"{n} dose(s) have no {variable}, and are in the period of the dose before them."
        yield DataProblem(message, unnamed, _UNNAMED_DOSES, name=variable, n=n)


@step(needs="USUBJID DOSEFL EXSTDTC {variable}", prepare=_prepare_periods, review=_review_periods)
def derive_periods(
    ex: pd.DataFrame, subjects: pd.DataFrame, variable: str, single: Sequence[str]
) -> pd.DataFrame:
    """A record for each subject and each value of the variable in which the subject was dosed.

    - APERIOD is the period's number, APERIODC the value, and TRTA the period's EXTRT.
    - APERSDTC is its first dose. APEREDTC is the day before the next period; the last has none.
    - TRTSDTC, TRTEDTC and TRTONGFL are as for the subject, but of this period. Repeated dosing
      without an end lasts until the next period. `single` lists the frequencies that do not repeat.
    - WASHOUT is "Y" if there was a break in dosing before the period.
    """
    doses = doses_in_order(ex, variable)
    keys = ["USUBJID", "APERIODC"]
    periods = doses.drop_duplicates(keys)[[*keys, "EXSTDTC", "START"]]
    periods = periods.merge(subjects[["USUBJID", "TRTSDTC", "TRTEDTC", "TRTONGFL"]])
    periods = periods.join(treatments_taken(doses, keys).rename("TRTA"), on=keys)

    # DM may give the first dose more precisely than EX, as with a time of day.
    pairs = zip(periods["TRTSDTC"], periods["EXSTDTC"], strict=True)
    starts = [in_dm if in_dm.startswith(in_ex) else in_ex for in_dm, in_ex in pairs]
    next_start = periods.groupby("USUBJID")["START"].shift(-1)
    last_day = (next_start.dt.normalize() - pd.Timedelta(days=1)).clip(lower=periods["START"])
    periods = periods.assign(
        APERIOD=_period_numbers(periods),
        APERSDTC=pd.Series(starts, dtype="str"),
        APEREDTC=last_day.dt.strftime("%Y-%m-%d").fillna(""),
    )
    is_last = next_start.isna()
    periods = periods.assign(
        TRTSDTC=periods["APERSDTC"],
        TRTEDTC=periods["TRTEDTC"].where(is_last, _last_doses(doses, periods, single)),
        TRTONGFL=periods["TRTONGFL"].where(is_last, "N"),
    )
    periods["WASHOUT"] = yes_no(_follows_a_washout(doses, periods), no="")
    kept = [
        "USUBJID",
        *PERIOD_VARIABLES,
        *PERIOD_DATES,
        "TRTSDTC",
        "TRTEDTC",
        "TRTONGFL",
        "WASHOUT",
    ]
    return periods[kept].astype({name: "str" for name in kept if name != "APERIOD"})


@step(needs="USUBJID")
def add_treatments(subjects: pd.DataFrame, ex: pd.DataFrame) -> pd.DataFrame:
    """Add TRTA for a study that is not divided into periods: every EXTRT that the subject took."""
    doses = ex[ex["DOSEFL"] == "Y"]
    doses = doses.assign(EXTRT=_in_one_spelling(column(doses, "EXTRT")))
    taken = treatments_taken(doses, ["USUBJID"])
    return subjects.assign(TRTA=subjects["USUBJID"].map(taken).astype("str").fillna(""))


@step(needs="USUBJID")
def keep_entered(subjects: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """Keep the subjects who entered one of these periods."""
    return subjects[subjects["USUBJID"].isin(periods["USUBJID"])].reset_index(drop=True)


def numbered(records: pd.DataFrame) -> pd.DataFrame:
    """The records with RECORDNO, which the copies of a record share."""
    if RECORD_NUMBER in records:
        return records
    return records.assign(**{RECORD_NUMBER: pd.RangeIndex(len(records)) + 1.0})


@step(needs="USUBJID")
def repeat_for_periods(
    records: pd.DataFrame, periods: pd.DataFrame, by: Sequence[str]
) -> pd.DataFrame:
    """Repeat what describes a subject for each value that the subject's periods have of `by`.

    Periods with the same values are taken as one, from the first dose of the first to the last dose
    of the last. The copies of a record share their RECORDNO, so that a total counts it once.
    A subject without a period keeps the record as it is.
    """
    spans = periods.groupby(["USUBJID", *by], sort=False, as_index=False).agg(
        APERSDTC=("APERSDTC", "first"),
        APEREDTC=("APEREDTC", "last"),
        TRTSDTC=("TRTSDTC", "first"),
        TRTEDTC=("TRTEDTC", "last"),
        TRTONGFL=("TRTONGFL", "last"),
    )
    records = numbered(records)
    has_period = records["USUBJID"].isin(spans["USUBJID"])
    replaced = [name for name in spans.columns[1:] if name in records]
    repeated = records[has_period].drop(columns=replaced).merge(spans, on="USUBJID")
    repeated = pd.concat([repeated, records[~has_period]])
    repeated = repeated.fillna({name: "" for name in spans if name != "APERIOD"})
    return repeated.sort_values(RECORD_NUMBER, kind="stable", ignore_index=True)


@step(needs="USUBJID {*by} {*totals}")
def count_distinct_subjects(
    subjects: pd.DataFrame, by: Sequence[str], totals: Sequence[str] = ()
) -> pd.DataFrame:
    """Count the subjects of each column, where a subject can be in several: the denominators."""
    if not by:
        return pd.DataFrame({"stat": ["denom"], "value": float(subjects["USUBJID"].nunique())})
    columns = classify(subjects, by, totals).groupby(list(by))
    return to_long(columns["USUBJID"].nunique().reset_index(name="denom"), by, ["denom"])


@step(needs="USUBJID APERIOD")
def use_period_doses(records: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """Give each record that is in a period the first and last dose of that period."""
    keys = ["USUBJID", "APERIOD"]
    own = records[keys].merge(periods, how="left", on=keys).set_axis(records.index)
    in_period = own["APERIODC"].notna()
    for name in ("TRTSDTC", "TRTEDTC", "TRTONGFL"):
        records = records.assign(**{name: column(records, name).mask(in_period, own[name])})
    return records


@step(needs="USUBJID APERIOD TRTSDTC", calls=[use_period_doses])
def use_period_last_dose(records: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """The same for the last dose alone. The first dose stays that of the study."""
    return use_period_doses(records, periods).assign(TRTSDTC=records["TRTSDTC"])


@step(needs="APERIOD APEREDTC RFXSTDTC RFXENDTC")
def drop_dates_of_other_periods(ex: pd.DataFrame) -> pd.DataFrame:
    """RFXSTDTC says nothing about a later period, nor RFXENDTC about an earlier one."""
    return ex.assign(
        RFXSTDTC=ex["RFXSTDTC"].mask(ex["APERIOD"] > 1, ""),
        RFXENDTC=ex["RFXENDTC"].mask(ex["APEREDTC"] != "", ""),
    )


@step(needs="ASTDT AENDT DAYS IMPUTED APEREDTC")
def end_with_period(doses: pd.DataFrame) -> pd.DataFrame:
    """Dosing with an open or partial end stops before the next period at the latest."""
    last_day, _ = day_spans(doses, "APEREDTC")
    too_late = (doses["IMPUTED"] == "Y") & (doses["AENDT"] > last_day)
    too_late &= ~(day_spans(doses, "EXENDTC")[0] > last_day) & (doses["ASTDT"] <= last_day)
    ends = doses["AENDT"].mask(too_late, last_day)
    days = doses["DAYS"].mask(too_late, (ends - doses["ASTDT"]).dt.days + 1)
    return doses.assign(AENDT=ends, DAYS=days)
