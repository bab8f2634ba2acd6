"""Controlled terms are one category, whatever their letter case or padding."""

import re

import pandas as pd

from maks._input.vat.vat import Vat

YES_NO = {"Y": "Y", "YES": "Y", "J": "Y", "JA": "Y", "N": "N", "NO": "N", "NEIN": "N"}
# G/L (giga) is not g/L, so units keep their case.
_UNIT = re.compile(r"(STRESU|ORRESU|DOSU)$")
_MOST_CATEGORIES = 100


def is_controlled(name: str, vat: Vat, domain: str) -> bool:
    mode = vat.get(name, domain).mode
    return (mode in ("CAT", "") or name.endswith("STRESC")) and not _UNIT.search(name)


def fold(term: str) -> str:
    """A term as it is compared: in upper case, with single spaces."""
    return " ".join(term.upper().split())


def standard_spellings(name: str, vat: Vat, domain: str) -> dict[str, str]:
    """The submission value for each way of writing it: "Mild" is MILD, and "Yes" is Y."""
    codes = vat.spellings(name, domain)
    worded = vat.standard_wordings(name, domain)
    if {"Y", "N"} <= codes.keys() or name.endswith("FL"):
        worded = worded | YES_NO
    return worded | codes


def spellings(values: pd.Series, vat: Vat, domain: str) -> dict[str, str]:
    """What to change: to the standard spelling, else to the commonest one in the data."""
    name = str(values.name)
    if values.dtype.kind == "f" or name.endswith("DTC") or not is_controlled(name, vat, domain):
        return {}
    terms = list(values.unique())
    if len(terms) > _MOST_CATEGORIES and not vat.get(name, domain).mode:
        return {}
    standard = standard_spellings(name, vat, domain)
    if {fold(term) for term in terms} <= {"", "Y", "N"}:
        standard = YES_NO
    variants: dict[str, list[str]] = {}
    for term in terms:
        variants.setdefault(fold(term), []).append(term)
    mixed = any(len(written) > 1 for written in variants.values())
    counts = values.value_counts().to_dict() if mixed else {}
    changes: dict[str, str] = {}
    for key, written in variants.items():
        # The capitals of SDTM win, if the data have them at all.
        usual = min(written, key=lambda term: (term != key, -counts.get(term, 0), term))
        if key in standard:
            best = standard[key]
        elif name.endswith("TESTCD"):
            best = key
        else:
            best = usual
        changes |= {term: best for term in written if term != best}
    return dict(sorted(changes.items()))
