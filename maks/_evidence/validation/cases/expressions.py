"""The expression language, on three or four records that can be followed by eye."""

import functools
import warnings
from typing import Any

import pandas as pd

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import table, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._input.expressions import parse_expression, parse_where
from maks.steps._compute import compute_variable, decide_condition, flag_computed, select_computed

_RECORDS = """
    X    | Y  | T       | STDTC            | ENDTC            | DTHFL
    2.5  | 0  | Rash    | 2020-02-28T23:00 | 2020-03-01T01:00 | Y
    -2.5 | 4  | a cough | 2020-02          | 2020-03-01       |
         | 10 |         | 2020-03-05       | 2020-03-01       |"""
_GIVEN = "X is 2.5, -2.5 and missing; Y is 0, 4 and 10; T is Rash, a cough and blank"
_EVENTS = """
    USUBJID | AESEQ | AEDECOD | AEBODSYS | AESEV  | AESER | AESTDTC    | AEENDTC    | AEDUR2
    A1      | 1     | RASH    | SKIN     | MILD   | Yes   | 2020-04-01 | 2020-04-11 | 4.25
    A2      | 2     | RASH    | SKIN     | Severe | N     | 2020-05-01 | 2020-05    | 0
    B1      | 3     | COUGH   | LUNG     |        | N     | 2020-06-01 |            |"""

# fmt: off
_VALUES: list[tuple[Category, str, list[Any]]] = [
    ("positive", "1 + Y * 2 - 6 / 3", [-1, 7, 19]),
    ("positive", "Y - 1 - 2", [-3, 1, 7]),
    ("edge", "-2**2 + Y", [-4, 0, 6]),
    ("edge", "2**3**2 + 2**-1", [512.5, 512.5, 512.5]),
    ("edge", "X + Y", [2.5, 1.5, None]),
    ("edge", "X ** 0", [1, 1, None]),
    ("edge", "X / Y", [None, -0.625, None]),
    ("edge", "10 ** (Y * 70)", [1, 1e280, None]),
    ("edge", "sqrt(Y - 4)", [None, 0, 2.449489742783178]),
    ("edge", "log(Y)", [None, 1.3862943611198906, 2.302585092994046]),
    ("positive", "abs(X)", [2.5, 2.5, None]),
    ("tie-break", "round(X)", [3, -3, None]),
    ("tie-break", "round(Y + 1.005, 0.01)", [1.01, 5.01, 11.01]),
    ("tie-break", "round(Y + 2.5, 5)", [5, 5, 15]),
    ("edge", "min(X, Y)", [0, -2.5, 10]),
    ("edge", "max(X, Y, 3)", [3, 4, 10]),
    ("positive", "coalesce(X, Y)", [2.5, -2.5, 10]),
    ("positive", "coalesce(T, 'none')", ["Rash", "a cough", "none"]),
    ("positive", "upcase(substr(T, 3, 2))", ["SH", "CO", ""]),
    ("boundary", "substr(T, Y)", ["", "ough", ""]),
    ("edge", "days(STDTC, ENDTC)", [2, None, -4]),
    ("boundary", "case when Y < 4 then 'a' when Y <= 4 then 'b' else 'c' end", ["a", "b", "c"]),
    ("tie-break", "case when Y >= 4 then 1 when Y >= 10 then 2 end", [None, 1, 1]),
    ("edge", "case when X < 0 then 'low' else 'high' end", ["high", "low", "high"]),
    ("positive", "case Y when 0 then X when 4, 10 then -Y end", [2.5, -4, -10]),
]
_CONDITIONS: list[tuple[Category, str, str]] = [
    ("positive", "X > 0", "YN "),
    ("edge", "X ne 2.5", "NY "),
    ("edge", "X > 0 or Y = 10", "YNY"),
    ("edge", "X > 0 and Y < 10", "YNN"),
    ("positive", "X is missing", "NNY"),
    ("edge", "DTHFL = 'Y'", "YNN"),
    ("tie-break", "Y * 0.1 + 0.2 = 0.6", "NYN"),
]
# Each filter, the events that it keeps, and words of its warning.
_FILTERS: list[tuple[str, Any, str]] = [
    ("case when AESER = 'y' then 1 when AESEV = 'severe' then 1 end = 1", [1, 2], ""),
    ("case when AEDUR2 < 1 then 'short' else 'long' end = 'long'", [1, 3], "only because AEDUR2"),
    ("case when AEDUR2 < 1 then 1 when AESEQ > 0 then 2 end = 2", [1, 3], "only because AEDUR2"),
    ("case when AEDUR2 ne 0 then 1 else 0 end = 1", [1, 3], "only because AEDUR2"),
    ("case when AEDUR2 < 1 then 1 when AEDUR2 is missing then 2 else 3 end = 2", [3], ""),
    ("case when AEDUR2 > 1 then 1 when AESEQ = 3 then 1 else 0 end = 1", [1, 3], ""),
    ("1 / AEDUR2 > 0", [1], "it divides by zero"),
    ("AEDUR2 > 0 and 1 / AEDUR2 > 0", [1], ""),
    ("days(AESTDTC, AEENDTC) >= 10", [1], "a date is partial or impossible"),
    ("days('01APR2020'd, AESTDTC) = 30", [2], ""),
    ("coalesce(AEENDTC, '31.12.2020') > '2020-05-15'", [3], "leaves the answer open"),
    ("max(AEDUR2, AESEQ) >= 3", [1, 3], "skips a missing value"),
    ("round(AEDUR2, 2) = 4", [1], "For 2 decimal(s), write round(x, 0.01)"),
    ("round(AESEQ, 2) = 2", [1, 2], ""),
    ("substr(AEDECOD, 1, 3) in ('RAS', 'CUO')", [1, 2], "no record has"),
    ("round(AEDUR2, 0) = 4", Refusal("the unit to round to"), ""),
    ("AEDECOD + 1 > 2", Refusal("needs a number, but AEDECOD is text"), ""),
    ("AEENDTC - AESTDTC > 2", Refusal("write days(from, to)"), ""),
    ("AESEQ + 1 = '2'", Refusal("is a number, and cannot be compared"), ""),
    ("case when AESEQ = 1 then 1 else 'a' end = 1", Refusal("all numbers or all text"), ""),
]
# fmt: on


def _value(text: str) -> pd.Series:
    return compute_variable(table(_RECORDS), "NEW", parse_expression(text, ""))["NEW"]


def _decided(text: str) -> pd.Series:
    return decide_condition(table(_RECORDS), "NEW", parse_where(text))["NEW"]


def _kept(where: str) -> pd.Series:
    output = tiny_study(ae=_EVENTS).ae(tabnum=1, where=where)
    for message in output.warnings:
        warnings.warn(message, MaksWarning, stacklevel=1)
    return output.data["AESEQ"]


def cases() -> list[Case]:
    found = []
    for n, (category, text, values) in enumerate(_VALUES, 1):
        actual, given = functools.partial(_value, text), f"{text}. {_GIVEN}"
        found.append(Case(f"EXP-V{n:02}", "compute_variable", category, given, values, actual))
    for n, (category, text, letters) in enumerate(_CONDITIONS, 1):
        actual, given = functools.partial(_decided, text), f"{text}. {_GIVEN}"
        flags = [letter.strip() for letter in letters]
        found.append(Case(f"EXP-C{n:02}", "decide_condition", category, given, flags, actual))
    for n, (where, kept, warns) in enumerate(_FILTERS, 1):
        actual = functools.partial(_kept, where)
        category = "negative" if isinstance(kept, Refusal) else "edge"
        found.append(Case(f"EXP-F{n:02}", "ae", category, f"where {where}", kept, actual, warns))
    condition, given = parse_where("abs(X) + Y >= 6.5"), f"abs(X) + Y >= 6.5. {_GIVEN}"
    selected = functools.partial(select_computed, table(_RECORDS), condition)
    flagged = functools.partial(flag_computed, table(_RECORDS), "FL", condition)
    kept, marked = pd.DataFrame({"Y": [4]}), pd.DataFrame({"FL": ["N", "Y", "N"]})
    found.append(Case("EXP-S1", "select_computed", "boundary", given, kept, selected))
    found.append(Case("EXP-S2", "flag_computed", "boundary", given, marked, flagged))
    return found
