"""Text that programs write for a missing value, in variables that are neither numbers nor dates.

Such a word may be meant: NA is the test code of sodium, and None is a relationship to treatment.
The first case that applies decides:

1. The variable is an identifier or a test's code or name, or the STUDYVAT lists the word as one of
   its values: the word stays.
2. The word is no term in any codelist, as <NA> and "." are not, or the variable is --STAT or
   ARMNRS, whose codelists lack it: it is missing.
3. The dataset writes the same word for a missing number or date, and the variable has no empty
   value: it is missing, with a warning. But a term of the GLOBVAT, and NA as a country or region,
   stay with a warning.
4. Otherwise the word stays. There is a warning unless it is a usual value of such a variable.
"""

import re
from collections.abc import Callable, Collection
from typing import Literal

from maks._core.footnotes import Footnote
from maks._input.domains.spelling import is_yes_no
from maks._input.vat.vat import Vat

# Letter case counts: NAT is a nucleic acid test, and NONE is a term of several codelists.
NEVER_TERMS = (".", "NaN", "nan", "NaT", "<NA>", "#N/A", "#NV", "\\N")
POSSIBLE_TERMS = ("NA", "N/A", "n/a", "NULL", "null", "None")
MISSING_TEXTS = (*NEVER_TERMS, *POSSIBLE_TERMS)

_NEVER_MISSING = re.compile(r"STUDYID|DOMAIN|USUBJID|SUBJID|QNAM|..(TESTCD|TEST|PARMCD|PARM)")
_WITHOUT_SUCH_TERMS = re.compile(r"..STAT|ARMNRS")
_PLACE = re.compile(r"COUNTRY|REGION")
_NONE_IS_UNUSUAL = re.compile(
    r"(ACT)?ARM(CD)?|SEX|RACE|ETHNIC|VISIT|EPOCH|"
    r"..(DECOD|BODSYS|SOC|CLAS|CAT|SCAT|SPEC|POS|TPT|STRESU|DOSFRQ|STRF|ENRF|STRTPT|ENRTPT)"
)

TAKEN_AS_MISSING = Footnote(
    "values.taken_as_missing",
    'Text such as "NA" in {names} is taken as missing (records: {n}).',
    "finding",
)
TAKEN_AS_VALUE = Footnote(
    "values.taken_as_value",
    'Text such as "NA" in {names} is taken as a value, not as missing (records: {n}).',
    "finding",
)

Meaning = Literal["missing", "probably missing", "doubtful", "term"]


def is_never_missing(name: str) -> bool:
    return bool(_NEVER_MISSING.fullmatch(name))


def meaning_of(
    word: str,
    name: str,
    terms: Collection[str],
    vat: Vat,
    domain: str,
    writes_missing_as: Callable[[str], bool],
) -> Meaning:
    """What one of MISSING_TEXTS means in a variable, whose distinct values are `terms`."""
    is_listed = word.upper() in map(str.upper, vat.get(name, domain).values)
    is_study_term = word.upper() in map(str.upper, vat.get(name, domain).expected)
    if is_never_missing(name) or is_study_term:
        return "term"
    if word in NEVER_TERMS or _WITHOUT_SUCH_TERMS.fullmatch(name):
        return "missing"
    is_usual = is_listed or (word == "NA" and bool(_PLACE.search(name)))
    if "" not in terms and writes_missing_as(word):
        return "doubtful" if is_usual else "probably missing"
    if is_usual or is_yes_no(name, vat, domain):
        return "term"
    if word == "None" and not _NONE_IS_UNUSUAL.fullmatch(name):
        return "term"
    return "doubtful"
