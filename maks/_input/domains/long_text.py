"""Which numbered variables continue a text of more than 200 characters: DVTERM1 after DVTERM."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from maks.steps._multiple import is_multiple
from maks.steps._values import column

_ALWAYS_CONTINUED = ("COVAL", "TSVAL")
_NEARLY_FULL = 150
"""A text that was split between words ends some way before 200 bytes."""

# SDTMIG's labels of the variables that hold long text, for files that have no labels, as CSV.
_LABELS = {
    "AETERM": "Reported Term for the Adverse Event",
    "CETERM": "Reported Term for the Clinical Event",
    "DSTERM": "Reported Term for the Disposition Event",
    "DVTERM": "Protocol Deviation Term",
    "HOTERM": "Healthcare Encounter Term",
    "MHTERM": "Reported Term for the Medical History",
    "CMTRT": "Reported Name of Drug, Med, or Therapy",
    "PRTRT": "Reported Name of Procedure",
    "SUTRT": "Reported Name of Substance",
    "AEACNOTH": "Other Action Taken",
    "AERELNST": "Relationship to Non-Study Treatment",
    "CMINDC": "Indication",
    "PRINDC": "Indication",
    "EXADJ": "Reason for Dose Adjustment",
    "IETEST": "Inclusion/Exclusion Criterion",
    "PEORRES": "Verbatim Examination Finding",
    "ACTARMUD": "Description of Unplanned Actual Arm",
}


def continues(
    df: pd.DataFrame,
    name: str,
    before: str,
    part: str,
    labels: Sequence[str],
    part_label: str,
    free_text: bool,
) -> bool:
    """Whether `part` continues the variable after `before`. The first case that applies decides.

    `labels` are the variable's own label, which may be empty, and any others that it is known by.

    1. It is COVAL or TSVAL: yes.
    2. The variable is free text, and the part has its label: yes.
    3. The part has a label of its own: no. An added number does not make it that.
    4. Otherwise yes, if each text that the part would continue is nearly 200 characters long.
    """
    if name in _ALWAYS_CONTINUED:
        return True
    known = {_words(label) for label in [*labels, _LABELS.get(name, "")]} - {""}
    if free_text and _words(part_label) in known:
        return True
    label_is_known = bool(labels[0]) or name in _LABELS
    if part_label and label_is_known and not _is_one_of(part_label, known):
        return False
    return is_cut_short(df, before, part)


def has_long_text(values: pd.Series) -> bool:
    return any(len(str(text).encode()) >= _NEARLY_FULL for text in values.unique())


def is_cut_short(df: pd.DataFrame, name: str, part: str) -> bool:
    """Whether the variable is nearly full wherever the part has a value."""
    texts = column(df, name)[(column(df, part) != "") & ~is_multiple(df, name)]
    return len(texts) > 0 and all(len(text.encode()) >= _NEARLY_FULL for text in texts.unique())


def _is_one_of(label: str, known: Collection[str]) -> bool:
    words = _words(label)
    stem = re.sub(r"( (part|cont|contd|continued))?( ?\d+)?$", "", words)
    return words in known or stem in known


def _words(label: str) -> str:
    return " ".join(re.findall(r"\w+", label.casefold()))
