"""A filter in words, for a footnote: labels for names, and the VAT's wording for values."""

from typing import Any

from maks._host.run import Run
from maks._input.expressions import Condition

_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "=": "="}


def condition_in_words(run: Run, condition: Condition) -> str:
    """Such as "Sex: Female and Age ≥ 65". Empty if a part of it has no words, as a sum has none."""
    operation, *terms = condition
    if operation in ("and", "or"):
        parts = [_part_in_words(run, term) for term in terms]
        joint = run.say("and") if operation == "and" else run.say("or")
        return f" {joint} ".join(parts) if all(parts) else ""
    if operation == "not":
        return _negation_in_words(run, terms[0])
    name, *values = terms
    if not isinstance(name, str):
        return ""
    if operation == "missing":
        return run.say("{name} missing", name=_label(run, name))
    if operation == "in":
        return f"{_label(run, name)}: {_values(run, name, values)}"
    if operation in _SIGNS and not isinstance(values[0], tuple):
        return f"{_label(run, name)} {_SIGNS[operation]} {_values(run, name, values)}"
    return ""


def _part_in_words(run: Run, part: Condition) -> str:
    words = condition_in_words(run, part)
    return f"({words})" if words and part[0] in ("and", "or") else words


def _negation_in_words(run: Run, condition: Condition) -> str:
    operation, name, *values = condition
    if operation == "missing" and isinstance(name, str):
        return run.say("{name} not missing", name=_label(run, name))
    if operation == "in" and isinstance(name, str):
        shown = _values(run, name, values)
        return run.say("{name} other than {values}", name=_label(run, name), values=shown)
    words = condition_in_words(run, condition)
    return words and run.say("not ({condition})", condition=words)


def _label(run: Run, name: str) -> str:
    return run.label(name.rpartition(".")[2], "DM")


def _values(run: Run, name: str, values: list[Any]) -> str:
    attributes = run.attributes(name.rpartition(".")[2], "DM")
    shown = []
    for value in values:
        if isinstance(value, str):
            shown.append(run.translate(attributes.show(value)))
        else:
            shown.append(run.digits(f"{value:.12g}"))
    return " / ".join(shown)
