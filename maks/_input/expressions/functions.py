"""The functions of the language, and what other languages call them."""

from typing import NamedTuple

from maks._core.errors import did_you_mean
from maks._input.expressions.faults import USE_CASE


class Function(NamedTuple):
    fewest: int
    most: int | None
    """The numbers of arguments that it takes."""
    example: str


FUNCTIONS = {
    "abs": Function(1, 1, "abs(CHG)"),
    "round": Function(1, 2, "round(AVAL) or round(AVAL, 0.1)"),
    "log": Function(1, 1, "log(AVAL), which is the natural logarithm"),
    "sqrt": Function(1, 1, "sqrt(AVAL)"),
    "min": Function(2, None, "min(AVAL, BASE)"),
    "max": Function(2, None, "max(AVAL, BASE)"),
    "coalesce": Function(2, None, "coalesce(AEDECOD, AETERM)"),
    "substr": Function(2, 3, "substr(USUBJID, 4, 3)"),
    "upcase": Function(1, 1, "upcase(AETERM)"),
    "days": Function(2, 2, "days(TRTSDTC, AESTDTC)"),
    "missing": Function(1, 1, "missing(AEENDTC)"),
}

_INSTEAD = {
    ("if", "ifc", "ifn", "iif", "ifelse", "if_else", "case_when", "decode"): USE_CASE,
    ("upper", "toupper", "lower", "lowcase"): 'Did you mean "upcase"?',
    ("ln",): 'Did you mean "log"?',
    ("log10", "log2"): "Write log(AVAL) / log(10) for another base than e.",
    ("least", "pmin"): 'Did you mean "min"?',
    ("greatest", "pmax"): 'Did you mean "max"?',
    ("nvl", "ifnull", "coalescec"): 'Did you mean "coalesce"?',
    ("substring", "left", "mid"): 'Did you mean "substr"?',
    ("datediff", "datdif", "intck"): 'Did you mean "days"?',
    ("pow", "power", "exp"): 'For a power, write "**".',
    ("sum", "mean"): 'Add the values with "+".',
    ("index", "find"): "Write it as in AETERM contains 'RASH'.",
    ("trim", "strip"): "Leave it out: text is always trimmed.",
    ("isnull", "isna"): 'Did you mean "missing"?',
}


def unknown_function(name: str) -> str:
    """What to say of a name, in lower case, that is no function."""
    for names, suggestion in _INSTEAD.items():
        if name in names:
            return suggestion if name == "if" else f"There is no function {name}. {suggestion}"
    nearest = did_you_mean(name[:40], FUNCTIONS) or f" There are: {', '.join(FUNCTIONS)}."
    return f"There is no function {name[:40]}.{nearest}"


def wrong_count(name: str, given: int) -> str:
    """What to say if a function does not take so many arguments; else nothing."""
    fewest, most, example = FUNCTIONS[name]
    if given >= fewest and (most is None or given <= most):
        return ""
    if most is None:
        takes = f"{fewest} or more arguments"
    elif most > fewest:
        takes = f"{fewest} or {most} arguments"
    else:
        takes = "1 argument" if most == 1 else f"{most} arguments"
    return f"{name} takes {takes}, not {given}. Write it as in {example}."
