"""An expression in words, for a footnote: labels for names, and the VAT's wording for values."""

from typing import Any

from maks._analysis.definitions import SUBJECT, split_name
from maks._analysis.study_data import selection_of
from maks._host.run import Run
from maks._input.expressions import Condition, Expression, as_text, renamed, variables_of
from maks._input.expressions.tree import nodes, tested

_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "=": "="}


class InWords:
    def __init__(self, run: Run, domain: str = SUBJECT, equals: str = ": ") -> None:
        """The expressions are about records of `domain`. `equals` joins a name and its value."""
        self._run, self._domain, self._equals = run, domain, equals

    def condition(self, condition: Condition) -> str:
        """Such as "Sex: Female and Age ≥ 65"."""
        say, (operation, *terms) = self._run.say, condition
        if operation in ("and", "or"):
            joint = say("and") if operation == "and" else say("or")
            return f" {joint} ".join(map(self._part, terms))
        if operation == "not":
            return self._negation(terms[0])
        name, values = self.value(tested(condition)), self._operands(condition)
        if operation == "missing":
            return say("{name} missing", name=name)
        if operation == "in":
            return name + self._equals + values
        if operation == "contains":
            return say('{name} containing "{text}"', name=name, text=terms[1])
        if operation == "like":
            return say('{name} matching "{text}"', name=name, text=terms[1])
        return f"{name} {_SIGNS[operation]} {values}"

    def case(self, case: Expression, into: str) -> str:
        """Such as "Young if Age < 65; otherwise Old". `into` is the variable that it defines."""
        say, parts = self._run.say, []
        for word, *conditions, result in case[1:]:
            value = self._shown(into, result)
            if word == "when":
                condition = self.condition(conditions[0])
                parts.append(say("{value} if {condition}", value=value, condition=condition))
            else:
                parts.append(say("otherwise {value}", value=value))
        return "; ".join(parts)

    def value(self, value: Expression) -> str:
        """A variable's label, or a formula of labels."""
        labels = {written: self.label(written) for written in variables_of(value)}
        if any(node[0] == "case" for node in nodes(value)):
            return as_text(value)
        return as_text(renamed(value, labels))

    def label(self, written: str) -> str:
        run = self._run
        name, domain, is_baseline = self._meant_by(written)
        label = run.label(name, domain)
        return run.say("Baseline {test}", test=label) if is_baseline else label

    def is_baseline(self, written: str) -> bool:
        return self._meant_by(written)[2]

    def _meant_by(self, written: str) -> tuple[str, str, bool]:
        """The variable or test, its domain, and whether its baseline value is meant."""
        prefix, name = split_name(written)
        subjects = selection_of(self._run).study_subjects
        may_be_test = bool(prefix) or name == "BMI" or self._domain == SUBJECT
        if may_be_test and (baseline := subjects.baseline_named(written)):
            return name, split_name(baseline)[0], True
        is_own = prefix != SUBJECT and self._run.has(self._domain, name)
        if is_own or not subjects.has(name):
            return name, self._domain, False
        return name, "SC" if self._run.has_test("SC", name) else SUBJECT, False

    def _part(self, part: Condition) -> str:
        words = self.condition(part)
        return f"({words})" if part[0] in ("and", "or") else words

    def _negation(self, condition: Condition) -> str:
        say = self._run.say
        if condition[0] == "missing":
            return say("{name} not missing", name=self.value(tested(condition)))
        if condition[0] == "in":
            name, values = self.value(tested(condition)), self._operands(condition)
            return say("{name} other than {values}", name=name, values=values)
        return say("not ({condition})", condition=self.condition(condition))

    def _operands(self, comparison: Condition) -> str:
        _, first, *operands = comparison
        name = first if isinstance(first, str) else ""
        return " / ".join(self._shown(name, operand) for operand in operands)

    def _shown(self, written: str, value: Any) -> str:
        """A value of a variable, as the page shows it."""
        run = self._run
        if isinstance(value, tuple):
            return self.value(value)
        if value in (None, ""):
            return run.say("Missing")
        text = value if isinstance(value, str) else f"{value:.12g}"
        shown = text
        if written:
            name, domain, _ = self._meant_by(written)
            shown = run.attributes(name, domain).show(text)
        if shown != text:
            return run.translate(shown)
        return text if isinstance(value, str) else run.digits(text)
