"""Checks on the records of one domain. Each gives a sentence for what it finds."""

from collections.abc import Iterator

import pandas as pd

from maks._analysis.identifiers import near_subjects
from maks._core.errors import some
from maks._core.problems import DataProblem
from maks._input.vat.vat import Vat
from maks.steps._iso import date_spans, impossible_dates
from maks.steps._multiple import MULTIPLE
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
        lost = df[df["USUBJID"].isin(unknown)]
        message = (
            f"{len(lost)} record(s) are of subjects not in DM, and are left out of every table."
        )
        yield DataProblem(message + near_subjects(unknown, subjects), lost)


def duplicate_keys(code: str, df: pd.DataFrame) -> Iterator[str]:
    sequence = f"{code}SEQ"
    if sequence in df:
        twice = df[df.duplicated(["USUBJID", sequence]) & (column(df, sequence) != "")]
        if len(twice):
            message = f"Duplicate keys: {len(twice)} record(s) repeat USUBJID and {sequence}."
            yield DataProblem(message, twice)
    suffixes = (*_SAME_FINDING, "DTC") if f"{code}TESTCD" in df else _SAME_EVENT
    keys = [code + suffix for suffix in suffixes if code + suffix in df]
    if keys and code != "DM":
        keys += [name for name in ("VISIT", "VISITNUM") if name in df]
        twice = df[df.duplicated(["USUBJID", *keys])]
        if len(twice):
            message = (
                f"Possible duplicates: {len(twice)} record(s) equal another of the subject in "
                f"{', '.join(keys)}."
            )
            yield DataProblem(message, twice)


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
                message = (
                    f"{too_early.sum()} record(s) end before they start ({end} is before {start})."
                )
                yield DataProblem(message, df[too_early])


def uncoded_terms(code: str, df: pd.DataFrame) -> Iterator[str]:
    coded = f"{code}DECOD"
    if coded not in df:
        return
    uncoded = df[column(df, coded) == ""]
    if len(uncoded):
        yield DataProblem(f"{len(uncoded)} record(s) are uncoded ({coded} is empty).", uncoded)


def unknown_values(code: str, df: pd.DataFrame, vat: Vat) -> Iterator[str]:
    for name in map(str, df):
        listed = {value.upper() for value in vat.get(name, code).values}
        if not listed:
            continue
        listed.add(MULTIPLE)
        values = column(df, name).unique()
        if unknown := sorted(value for value in values if value and value.upper() not in listed):
            yield (
                f"{name} has values that the VAT doesn't know; they are shown after the listed "
                f"ones: {some(unknown)}."
            )
