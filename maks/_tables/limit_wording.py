"""What a table of limits says: the label of each row, and the footnotes on how it counts."""

import re
from collections.abc import Sequence
from typing import Any

from maks._core.footnotes import Footnote
from maks._host.in_words import InWords
from maks._host.run import Run
from maks._input.expressions import Condition, as_text, variables_of
from maks._tables.limit_conditions import FROM_BASELINE, MEASURES, depends_on_unit
from maks._tables.limit_rules import UNKNOWN_SEX, Limit

_EVERY_LIMIT = Footnote(
    "limits.every_limit",
    "A subject counts at every limit passed. Percentages are of the evaluable subjects: those "
    "with a result, and with the range or baseline that the limit needs.",
)
_COMPOUND = Footnote(
    "limits.compound",
    "A subject counts at every limit passed; its parts refer to one and the same assessment. "
    "Percentages are of the evaluable subjects: those with an assessment that shows whether the "
    "limit is passed.",
)
_ALL_NEW = Footnote(
    "limits.new_only", "Subjects who met a limit at baseline are not evaluable for that limit."
)
_SOME_NEW = Footnote(
    "limits.some_new_only",
    "New: subjects who met the limit at baseline are not evaluable for it.",
)
_NO_CHANGE_AT_BASELINE = Footnote(
    "limits.no_change_at_baseline",
    "A limit that requires a change from baseline is not met at baseline.",
    "varying",
)

_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_OPPOSITE = {"<": ">", "<=": "≥", ">": "<", ">=": "≤"}


def state_rules(run: Run, limits: Sequence[Limit], *, new_only: bool) -> None:
    run.footnote(_COMPOUND if any(limit.condition for limit in limits) else _EVERY_LIMIT)
    new = [limit for limit in limits if limit.is_new_only(new_only)]
    if new:
        run.footnote(_ALL_NEW if len(new) == len(limits) else _SOME_NEW)
    if any(name in FROM_BASELINE for limit in new for name in limit.variables):
        run.footnote(_NO_CHANGE_AT_BASELINE)


def row_labels(
    run: Run, domain: str, limits: Sequence[Limit], *, new_only: bool
) -> dict[Limit, str]:
    """If only some limits count new cases, their labels say so."""
    are_all_new = all(limit.is_new_only(new_only) for limit in limits)
    labels = {}
    for limit in limits:
        parts = [run.translate(limit.label)] if limit.label else _own_words(run, domain, limit)
        if limit.is_new_only(new_only) and not are_all_new:
            parts.append(run.say("new"))
        labels[limit] = ", ".join(parts)
    return labels


def _own_words(run: Run, domain: str, limit: Limit) -> list[str]:
    if limit.condition:
        words = _condition(run, domain, limit.condition, limit.unit)
        words = words[0].upper() + words[1:] if re.match(r"[a-z]+ ", words) else words
    else:
        words = _simple(run, limit)
    if not limit.sex:
        return [words]
    if limit.sex == UNKNOWN_SEX:
        return [words, run.say("sex unknown")]
    return [words, run.translate(run.attributes("SEX").show(limit.sex))]


def _simple(run: Run, limit: Limit) -> str:
    by_amount = limit.times == 1 and limit.plus != 0
    by_percent = limit.times != 1 and limit.times < 1.5 and limit.plus == 0
    is_change = limit.ref == "BASE" and (by_amount or by_percent)
    rise = limit.plus or limit.times - 1
    if is_change and (rise > 0) == (limit.sign[0] == ">"):
        amount = f"{abs(rise):g} {limit.unit}" if limit.plus else f"{abs(rise) * 100:g}%"
        beyond = ("≥" if "=" in limit.sign else ">") + run.digits(amount.strip())
        if rise > 0:
            return run.say("Increase from baseline {amount}", amount=beyond)
        return run.say("Decrease from baseline {amount}", amount=beyond)
    amount = limit.rule.removeprefix(limit.sign)
    amount = amount.replace(" x ", " × ").replace("BASE", run.say("Baseline"))
    return _SIGNS[limit.sign] + run.digits(amount)


def _condition(run: Run, domain: str, condition: Condition, unit: str) -> str:
    """Such as "≥180 mmHg and increase from baseline ≥20 mmHg"."""
    operation, *parts = condition
    if not set(variables_of(condition)) & set(MEASURES):
        return InWords(run, domain).condition(condition)
    if operation in ("and", "or"):
        joint = run.say("and") if operation == "and" else run.say("or")
        worded = []
        for part in parts:
            words = _condition(run, domain, part, unit)
            worded.append(f"({words})" if part[0] in {"and", "or"} - {operation} else words)
        return f" {joint} ".join(worded)
    if operation == "not":
        return run.say("not ({condition})", condition=_condition(run, domain, parts[0], unit))
    return _comparison(run, condition, unit if depends_on_unit(condition) else "")


def _comparison(run: Run, comparison: Condition, unit: str) -> str:
    operation, name, *others = comparison
    if operation == "missing" and name == "BASE":
        return run.say("no baseline")
    if operation not in _SIGNS or name not in ("AVAL", *FROM_BASELINE):
        return f"{_formula(run, comparison)} {unit}".strip()
    bound = others[0]
    is_number = not isinstance(bound, tuple | str)
    suffix = "%" if name == "PCHG" else f" {unit}".rstrip()
    amount = _SIGNS[operation] + _formula(run, bound) + suffix
    if name == "AVAL":
        return amount
    if name == "BASE":
        return run.say("baseline {amount}", amount=amount)
    if is_number and bound >= 0 and operation[0] == ">":
        return run.say("increase from baseline {amount}", amount=amount)
    if is_number and bound <= 0 and operation[0] == "<":
        amount = _OPPOSITE[operation] + _formula(run, abs(bound)) + suffix
        return run.say("decrease from baseline {amount}", amount=amount)
    return run.say("change from baseline {amount}", amount=amount)


def _formula(run: Run, tree: Any) -> str:
    text = as_text(tree).replace(" * ", " × ").replace(" >= ", " ≥").replace(" <= ", " ≤")
    words = {"AVAL": run.say("Result"), "BASE": run.say("Baseline"), "CHG": run.say("Change")}
    return run.digits(re.sub(r"\b(AVAL|BASE|CHG)\b", lambda name: words[name[0]], text))
