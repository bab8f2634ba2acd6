"""The steps that turn other spellings of dates into ISO 8601."""

import datetime
import re

import numpy as np
import pandas as pd

from maks._core.step import step
from maks._input.files.cleaning import convert_each, plain_text

MONTH_NAMES = (
    "jan january januar jän jänner",
    "feb february februar",
    "mar march mär märz mrz maer maerz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
# What programs and people write for a missing date, in upper case.
NO_DATE = r"\.[A-Z_]?|-+|N/?A|N\.A\.|NULL|NAN|NAT|NONE|MISSING|<NA>|#N/?A|#NV|\\N"
UNKNOWN_PART = "unkn|unk|un|uk|nk|xx"
TIME_OF_DAY = r"(?:(?:t|:|,? +)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(am|pm)?(?: ?uhr)?)?"
DAY_AND_MONTH = r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)"
DATE_FORMS = (
    rf"(?P<y>\d{{4}})[./-](?P<m>\d\d?|{UNKNOWN_PART})(?:[./-](?P<d>\d\d?|{UNKNOWN_PART}))?",
    r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
    rf"(?P<d>\d\d?|{UNKNOWN_PART})[ ./-]*(?P<m>[a-zä]{{2,9}})[ ./-]*(?P<y>\d{{4}}|\d\d)",
    r"(?P<m>[a-zä]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})",
    r"(?P<y>\d{4})[ ./-]?(?P<m>[a-zä]{3,9})[ ./-]?(?P<d>\d\d?)",
    r"(?P<m>[a-zä]{3,9})[ ./-]*(?P<y>\d{4})",
    rf"(?:(?P<d>{UNKNOWN_PART})[./-])?(?P<m>\d\d?)[./-](?P<y>\d{{4}})",
)


def written_date_parts(text: str, month_first: str) -> tuple[str, str, str] | None:
    """Year, month and day as they are written."""
    if found := re.fullmatch(DAY_AND_MONTH, text):
        one, mark, other, year = found.groups()
        return (year, one, other) if mark in month_first else (year, other, one)
    for form in DATE_FORMS:
        if found := re.fullmatch(form, text):
            return found["y"], found["m"], found.groupdict().get("d") or "un"
    return None


def month_number(written: str) -> str:
    """The number of a month that is given by name. Any other text stays as it is."""
    for number, names in enumerate(MONTH_NAMES, 1):
        if written in names.split():
            return str(number)
    return written


def iso_date(text: str, month_first: str = "", last_year: int | None = None) -> str:
    """The date in ISO 8601, or the text as it is if it is no possible date."""
    if re.fullmatch(NO_DATE, text.upper()):
        return ""
    found = re.fullmatch(f"(.{{6,24}}?){TIME_OF_DAY}", text.lower())
    if not found or re.fullmatch(r"\d{4}-\d\d-\d\dT.*", text):
        return text
    written_date, hour, minute, second, fraction, am_or_pm = found.groups("")
    parts = written_date_parts(written_date, month_first)
    if not parts:
        return text
    year, month, day = parts
    if len(year) == 2:
        if last_year is None:
            return text
        year = str(last_year - (last_year - int(year)) % 100)
    month = "" if re.fullmatch(UNKNOWN_PART, month) else month_number(month).zfill(2)
    day = "" if re.fullmatch(UNKNOWN_PART, day) else day.zfill(2)
    if am_or_pm and int(hour) <= 12:
        hour = str(int(hour) % 12 + (12 if am_or_pm == "pm" else 0))
    try:
        clock = datetime.time(int(hour or 0), int(minute or 0), int(second or 0))
        datetime.date(int(year), int(month or 1), int(day or 1))
    except ValueError:
        return text
    date = f"{year}-{month or '-'}-{day}".rstrip("-")
    # Exports write midnight for a time that was never recorded.
    if clock == datetime.time(0) or not month or not day:
        return date
    return f"{date}T{hour:0>2}:{minute}:{second}".rstrip(":") + fraction.replace(",", ".")


@step(version=2)
def iso_dates(
    df: pd.DataFrame, columns: list[str], month_first: str = "", last_year: int | None = None
) -> pd.DataFrame:
    """Dates such as 15MAR2020 and 15.03.2020 in ISO 8601.

    The day comes before the month, except between the marks in `month_first`. A year of two
    digits is the latest such year up to `last_year`. Text such as NA or NULL is a missing date.
    """
    df = df.copy()
    for name in columns:
        df[name] = convert_each(df[name], lambda text: iso_date(text, month_first, last_year), "")
    return df


@step()
def sas_dates_to_iso(df: pd.DataFrame, columns: list[str], unit: str) -> pd.DataFrame:
    """SAS dates and datetimes, which are "days" or "seconds" since 1960, in ISO 8601."""

    def iso(value: float) -> str:
        try:
            if unit == "days":
                since = datetime.timedelta(days=value // 1)
            else:
                since = datetime.timedelta(seconds=round(value))
            return plain_text(datetime.datetime(1960, 1, 1) + since)
        except (OverflowError, ValueError):
            return plain_text(value)

    return df.assign(**{name: convert_each(df[name], iso, "") for name in columns})


def sas_number(text: str, kind: str) -> float:
    """Days since 1960 for a "date", else seconds. Missing if the text is not in ISO 8601."""
    try:
        parsed = datetime.datetime.fromisoformat(f"1960-01-01T{text}" if kind == "time" else text)
    except ValueError:
        return np.nan
    since = parsed.replace(tzinfo=None) - datetime.datetime(1960, 1, 1)
    return since.days if kind == "date" else since.total_seconds()


@step()
def iso_to_sas_dates(df: pd.DataFrame, columns: list[str], kind: str) -> pd.DataFrame:
    """The SAS numbers of a "date", "datetime" or "time" that is stored as ISO 8601 text."""
    df = df.copy()
    for name in columns:
        df[name] = convert_each(df[name], lambda text: sas_number(text, kind), np.nan)
    return df
