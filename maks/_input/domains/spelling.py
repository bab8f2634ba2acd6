"""Controlled terms are one category, whatever their letter case, padding or language."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from maks._input.vat.vat import Vat
from maks.steps._yes_no import NO_WORDS, YES_WORDS, answer

YES_NO = dict.fromkeys(YES_WORDS, "Y") | dict.fromkeys(NO_WORDS, "N")
_NO_YES_CODELIST = {"Y", "N", "U", "NA"}
# After a domain's prefix, SDTM gives these the No Yes codelist.
_YES_NO_SUFFIXES = re.compile(
    "OCCUR|PRESP|SER|SCAN|SCONG|SDISAB|SDTH|SHOSP|SLIFE|SOD|SMIE|SINTV|UNANT|CONTRT|FAST|CLSIG|"
    "TRTEM|EPCHGI"
)
_SEXES = {
    "M": "M MALE MAN MANN MÄNNLICH MAENNLICH MANNLICH HOMME MASCULIN MASCULINO MASCHILE",
    "F": "F W FEMALE WOMAN FRAU WEIBLICH FEMME FÉMININ FEMININ FEMININO FEMENINO FEMMINILE",
    "U": "U UNK UNKNOWN UNBEKANNT",
}
# G/L (giga) is not g/L, so units keep their case.
_UNIT = re.compile(r"(STRESU|ORRESU|DOSU)$")
_MOST_CATEGORIES = 100


def is_controlled(name: str, vat: Vat, domain: str) -> bool:
    mode = vat.get(name, domain).mode
    return (mode in ("CAT", "") or name.endswith("STRESC")) and not _UNIT.search(name)


def fold(term: str) -> str:
    """A term as it is compared: in upper case, with single spaces."""
    return " ".join(term.upper().split())


def is_yes_no(name: str, vat: Vat, domain: str) -> bool:
    """Whether the VAT, or else SDTM's rules for names, make it a Y/N variable."""
    attributes = vat.get(name, domain)
    standard = set(vat.spellings(name, domain))
    if standard:
        return "Y" in standard and standard <= _NO_YES_CODELIST
    if attributes.mode not in ("CAT", ""):
        return False
    listed = {value.upper() for value in attributes.values}
    if "Y" in listed and listed <= _NO_YES_CODELIST:
        return True
    has_suffix = name[:2] == domain and _YES_NO_SUFFIXES.fullmatch(name[2:])
    return name.endswith("FL") or bool(has_suffix)


def decoded(
    name: str,
    written: str,
    vat: Vat,
    domain: str,
    codelist: Callable[[str], Sequence[tuple[str, str]]],
) -> str:
    """The standard value for a value of a Y/N variable or of SEX. Any other stays as it is.

    A code such as 2 means what the STUDYVAT, or else define.xml, gives as its wording.
    """
    if name == "SEX":
        read = _sex
    elif is_yes_no(name, vat, domain):
        read = _yes_or_no
    else:
        return written
    meant = read(written)
    if meant is None or written[:1].isdigit():
        wordings = [vat.get(name, domain).shown.get(written.upper(), "")]
        wordings += [decode for code, decode in codelist(name) if fold(code) == fold(written)]
        meant = next(filter(None, map(read, wordings)), meant)
    return written if meant is None else meant


def _sex(written: str) -> str | None:
    if not written:
        return ""
    return next((sex for sex, words in _SEXES.items() if fold(written) in words.split()), None)


def _yes_or_no(written: str) -> str | None:
    """Y, N or empty. The words for unknown and not applicable keep their spelling."""
    meant = answer(written)
    return meant if meant in ("Y", "N", "") else None


def standard_spellings(name: str, vat: Vat, domain: str) -> dict[str, str]:
    """The submission value for each way of writing it: "Mild" is MILD, and "Yes" is Y."""
    codes = vat.spellings(name, domain)
    worded = vat.standard_wordings(name, domain)
    if {"Y", "N"} <= codes.keys() or is_yes_no(name, vat, domain):
        worded = worded | YES_NO
    return worded | codes


def spellings(
    values: pd.Series, vat: Vat, domain: str, meant: Callable[[str, str], str]
) -> dict[str, str]:
    """What to change: to the standard spelling, else to the commonest one in the data.

    `meant` is `decoded` for this domain: it takes a variable's name and a value.
    """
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
        if meant(name, key) != key:
            best = meant(name, key)
        elif key in standard:
            best = standard[key]
        elif name.endswith("TESTCD"):
            best = key
        else:
            best = usual
        changes |= {term: best for term in written if term != best}
    return dict(sorted(changes.items()))
