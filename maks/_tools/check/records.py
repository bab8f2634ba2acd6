"""Checks on the records of one domain. Each gives a sentence for what it finds."""

from collections.abc import Iterator

import pandas as pd

from maks._core.errors import some
from maks._input.vat.vat import Vat
from maks.steps._iso import date_spans, impossible_dates, name_records
from maks.steps._values import column

_FINDINGS = ("--TESTCD", "--STRESN|--STRESC|--ORRES")
_BY_VISIT = (*_FINDINGS, "VISIT|VISITNUM", "--DTC|--DY")
# What the tables need of each domain. A|B means that either variable will do.
_EXPECTED = {
    "DM": ("ARMCD|ARM", "AGE", "SEX", "RACE", "RFXSTDTC|RFSTDTC"),
    "AE": (
        "--TERM",
        "--DECOD",
        "--BODSYS|--SOC",
        "--STDTC",
        "--SER",
        "--SEV|--TOXGR",
        "--REL",
        "--ACN",
    ),
    "CM": ("--TRT", "--DECOD", "--CLAS", "--STDTC"),
    "MH": ("--TERM", "--DECOD", "--BODSYS|--SOC"),
    "DS": ("--DECOD", "--CAT"),
    "DV": ("--TERM|--DECOD",),
    "EX": ("--TRT", "--DOSE", "--STDTC", "--ENDTC"),
    "IE": ("--TESTCD",),
    "SC": _FINDINGS,
    "LB": (*_BY_VISIT, "--STRESU|--ORRESU", "--STNRLO|--ORNRLO", "--STNRHI|--ORNRHI"),
    **dict.fromkeys(("VS", "EG", "PE", "QS"), _BY_VISIT),
}
# Two records of a subject and visit that agree in all of these may be duplicates.
_SAME_FINDING = ("TESTCD", "CAT", "SCAT", "SPEC", "POS", "LOC", "LAT", "TPT", "REPNUM", "REFID")
_SAME_EVENT = ("TERM", "TRT", "CAT", "SCAT", "STDTC", "ENDTC", "DTC", "SEV", "DOSE", "INDC")


def missing_variables(code: str, df: pd.DataFrame) -> Iterator[str]:
    for wanted in _EXPECTED.get(code, ()):
        names = wanted.replace("--", code).split("|")
        if not any(name in df for name in names):
            yield f"The variable {' or '.join(names)} is missing."
        elif len(df) and all((column(df, name) == "").all() for name in names):
            yield f"The variable {' or '.join(n for n in names if n in df)} is empty."


def subjects_not_in_dm(df: pd.DataFrame, subjects: set[str]) -> Iterator[str]:
    if unknown := sorted(set(df["USUBJID"].unique()) - subjects):
        yield (
            f"{df['USUBJID'].isin(unknown).sum()} record(s) are of subjects not in DM, and are "
            f"left out of every table: {some(name or '(blank)' for name in unknown)}."
        )


def duplicate_keys(code: str, df: pd.DataFrame) -> Iterator[str]:
    sequence = f"{code}SEQ"
    if sequence in df:
        twice = df[df.duplicated(["USUBJID", sequence]) & (column(df, sequence) != "")]
        if len(twice):
            yield (
                f"Duplicate keys: {len(twice)} record(s) repeat USUBJID and {sequence}: "
                f"{name_records(twice)}."
            )
    suffixes = (*_SAME_FINDING, "DTC") if f"{code}TESTCD" in df else _SAME_EVENT
    keys = [code + suffix for suffix in suffixes if code + suffix in df]
    if keys and code != "DM":
        keys += [name for name in ("VISIT", "VISITNUM") if name in df]
        twice = df[df.duplicated(["USUBJID", *keys])]
        if len(twice):
            yield (
                f"Possible duplicates: {len(twice)} record(s) equal another of the subject in "
                f"{', '.join(keys)}: {name_records(twice)}."
            )


def wrong_dates(df: pd.DataFrame) -> Iterator[str]:
    dates = [name for name in map(str, df) if name.endswith("DTC")]
    yield from impossible_dates(df, *dates)
    for start in dates:
        end = start.removesuffix("STDTC") + "ENDTC"
        if start.endswith("STDTC") and end in df:
            earliest_start, _ = date_spans(df, start)
            _, latest_end = date_spans(df, end)
            too_early = latest_end < earliest_start
            if too_early.any():
                yield (
                    f"{too_early.sum()} record(s) end before they start ({end} is before {start}): "
                    f"{name_records(df[too_early])}."
                )


def uncoded_terms(code: str, df: pd.DataFrame) -> Iterator[str]:
    coded = f"{code}DECOD"
    if coded not in df:
        return
    uncoded = df[column(df, coded) == ""]
    if len(uncoded):
        yield f"{len(uncoded)} record(s) are uncoded ({coded} is empty): {name_records(uncoded)}."


def unknown_values(code: str, df: pd.DataFrame, vat: Vat) -> Iterator[str]:
    for name in map(str, df):
        listed = {value.upper() for value in vat.get(name, code).values}
        if not listed:
            continue
        values = column(df, name).unique()
        if unknown := sorted(value for value in values if value and value.upper() not in listed):
            yield (
                f"{name} has values that the VAT doesn't know; they are shown after the listed "
                f"ones: {some(unknown)}."
            )
