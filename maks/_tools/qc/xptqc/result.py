"""What the check of transport files found."""

from collections.abc import Iterator
from pathlib import Path

import attrs

from maks._core.errors import some
from maks._input.files.xpt import label_text
from maks._tools.qc.compare.result import Comparison
from maks._tools.qc.report import (
    Block,
    Facts,
    Heading,
    Result,
    Row,
    Sentences,
    Table,
    Verdict,
    count,
)
from maks._tools.qc.xptqc.checking import DatasetCheck, VariableCheck
from maks._tools.qc.xptqc.criteria import CRITERIA, Problem

_VARIABLE_HEAD = (
    "Name",
    "Name length",
    "Expected name",
    "Number",
    "Format",
    "Informat",
    "Type",
    "Length",
    "Longest value",
    "Label",
    "Label length",
    "Problems",
)


@attrs.frozen(eq=False, repr=False, slots=False)
class TransportCheck(Result):
    html: Path
    """The report."""
    _checks: list[DatasetCheck]
    _facts: dict[str, str]

    _title = "Transport file check"

    @property
    def clean(self) -> bool:
        return not self.findings

    @property
    def findings(self) -> list[str]:
        return [sentence for check in self._checks for sentence in _findings(check)]

    @property
    def comparisons(self) -> dict[str, Comparison]:
        """Of each QC file (base) with the submitted file (compare)."""
        return {c.name: c.comparison for c in self._checks if c.comparison is not None}

    def _blocks(self, page: bool) -> list[Block]:
        faulty = [check for check in self._checks if _findings(check)]
        total = count(len(self._checks), "dataset")
        verdict = Verdict(f"No findings in {total}.", True)
        if faulty:
            text = f"{count(len(self.findings), 'finding')} in {len(faulty)} of {total}."
            verdict = Verdict(text, False)
        blocks: list[Block] = [verdict, Facts(self._facts)]
        if not page:
            for check in faulty:
                blocks += [Heading(check.name), Sentences(_summary(check))]
            return [*blocks, Heading(f"Report: {self.html}")]
        rows = [_summary_row(check, f"dataset-{i}") for i, check in enumerate(self._checks)]
        head = ["Dataset", "Rows", "Variables", "Findings", "Result"]
        blocks += [Heading("Summary", 2), Table(head, rows)]
        for check, row in zip(self._checks, rows, strict=True):
            blocks += [Heading(check.name, 2, row.anchor), *_file(check), *_comparison(check)]
        return blocks


def _problems(check: DatasetCheck) -> list[Problem]:
    return [*check.problems, *(p for v in check.variables for p in v.problems), *check.losses]


def _differences(check: DatasetCheck) -> list[str]:
    found = [] if check.comparison is None else check.comparison.findings
    return [f"Compared with the source: {text[0].lower()}{text[1:]}" for text in found]


def _findings(check: DatasetCheck) -> list[str]:
    found = [f"{check.name}{p.variable and '.'}{p.variable}: {p}" for p in _problems(check)]
    return found + [f"{check.name}: {text}" for text in _differences(check)]


def _summary(check: DatasetCheck) -> list[str]:
    """A sentence for each kind of problem."""
    kinds: dict[str, list[Problem]] = {}
    for problem in _problems(check):
        kinds.setdefault(problem.kind, []).append(problem)
    return [
        f"{kind}: {some(p.variable for p in alike)}." if alike[0].variable else str(alike[0])
        for kind, alike in kinds.items()
    ] + _differences(check)


def _summary_row(check: DatasetCheck, anchor: str) -> Row:
    sizes = [check.member.records, len(check.member.variables)] if check.member else ["", ""]
    number = len(_findings(check))
    return Row([check.name, *sizes, number, _summary(check) or "Clean."], number > 0, anchor)


def _file(check: DatasetCheck) -> Iterator[Block]:
    facts = {"Path": str(check.path or "(none)"), "Source": str(check.source or "(none)")}
    if check.file and check.member:
        label = label_text(check.member.label, check.encoding)
        facts |= {
            "Size": f"{count(check.file.size, 'byte')}, {count(check.member.records, 'row')}",
            "Version": str(check.file.version),
            "Label": label or "(none)",
            "Label length": str(len(check.member.label)),
            "Sort order": " ".join(check.keys) or "Not checked: no keys were given.",
        }
    yield Facts(facts)
    yield from (Verdict(str(problem), False) for problem in check.problems)
    if check.variables:
        yield Heading("Variables")
        yield Table(_VARIABLE_HEAD, [_variable_row(v, check.encoding) for v in check.variables])
        yield Sentences(CRITERIA, "notes")


def _variable_row(check: VariableCheck, encoding: str | None) -> Row:
    variable = check.variable
    cells = [
        label_text(variable.name, encoding),
        len(variable.name),
        check.expected,
        variable.number,
        variable.format.decode("latin-1"),
        variable.informat.decode("latin-1"),
        "Num" if variable.numeric else "Char",
        variable.length,
        "" if variable.numeric else check.longest,
        label_text(variable.label, encoding),
        len(variable.label),
        [str(problem) for problem in check.problems],
    ]
    return Row(cells, bool(check.problems))


def _comparison(check: DatasetCheck) -> Iterator[Block]:
    if check.losses:
        yield Heading("What a transport file cannot hold of the source")
        yield Table(["Variable", "Loss"], [Row([p.variable, str(p)], True) for p in check.losses])
    heading = Heading("Comparison with a QC file made from the source")
    if check.comparison is not None:
        yield heading
        yield from check.comparison._blocks(page=True)
        if check.source == check.path:
            yield Sentences(
                ["The file is its own source, so this comparison proves little."], "notes"
            )
    elif check.variables:
        yield heading
        yield Verdict("Not compared, for the reason above.", False)
