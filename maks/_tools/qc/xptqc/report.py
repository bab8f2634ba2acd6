"""What the check of transport files found, and how it is reported."""

from collections.abc import Iterator
from pathlib import Path

import attrs

from maks._core.errors import some
from maks._input.files.xpt import label_text
from maks._tools.qc.blocks import (
    Block,
    Facts,
    Heading,
    Row,
    Sentences,
    Table,
    Verdict,
    counted,
)
from maks._tools.qc.report import Report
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


@attrs.frozen(eq=False)
class TransportReport(Report):
    path: Path
    checks: list[DatasetCheck]
    facts: dict[str, str]

    title = "Transport file check"

    @property
    def findings(self) -> list[str]:
        return [sentence for check in self.checks for sentence in _findings(check)]

    def blocks(self, *, page: bool) -> list[Block]:
        faulty = [check for check in self.checks if _findings(check)]
        total = counted(len(self.checks), "dataset")
        if faulty:
            text = f"{counted(len(self.findings), 'finding')} in {len(faulty)} of {total}."
        else:
            text = f"No findings in {total}."
        blocks: list[Block] = [Verdict(text, clean=not faulty), Facts(self.facts)]
        if not page:
            for check in faulty:
                blocks += [Heading(check.name), Sentences(_summary(check))]
            return [*blocks, Heading(f"Report: {self.path}")]
        rows = [_summary_row(check, f"dataset-{i}") for i, check in enumerate(self.checks)]
        head = ["Dataset", "Rows", "Variables", "Findings", "Result"]
        blocks += [Heading("Summary", 2), Table(head, rows)]
        for check, row in zip(self.checks, rows, strict=True):
            blocks.append(Heading(check.name, 2, row.anchor))
            blocks += _file_blocks(check)
            blocks += _comparison_blocks(check)
        return blocks


def _problems(check: DatasetCheck) -> list[Problem]:
    of_variables = [problem for variable in check.variables for problem in variable.problems]
    return [*check.problems, *of_variables, *check.losses]


def _differences(check: DatasetCheck) -> list[str]:
    found = [] if check.comparison is None else check.comparison.findings
    return [f"Compared with the source: {text[0].lower()}{text[1:]}" for text in found]


def _findings(check: DatasetCheck) -> list[str]:
    found = []
    for problem in _problems(check):
        place = f"{check.name}.{problem.variable}" if problem.variable else check.name
        found.append(f"{place}: {problem}")
    return found + [f"{check.name}: {text}" for text in _differences(check)]


def _summary(check: DatasetCheck) -> list[str]:
    """A sentence for each kind of problem."""
    kinds: dict[str, list[Problem]] = {}
    for problem in _problems(check):
        kinds.setdefault(problem.kind, []).append(problem)
    sentences = []
    for kind, problems in kinds.items():
        if problems[0].variable:
            sentences.append(f"{kind}: {some(problem.variable for problem in problems)}.")
        else:
            sentences.append(str(problems[0]))
    return sentences + _differences(check)


def _summary_row(check: DatasetCheck, anchor: str) -> Row:
    sizes = [check.member.records, len(check.member.variables)] if check.member else ["", ""]
    number = len(_findings(check))
    return Row([check.name, *sizes, number, _summary(check) or "Clean."], number > 0, anchor)


def _file_blocks(check: DatasetCheck) -> Iterator[Block]:
    facts = {"Path": str(check.path or "(none)"), "Source": str(check.source or "(none)")}
    if check.file and check.member:
        label = label_text(check.member.label, check.encoding)
        facts |= {
            "Size": f"{counted(check.file.size, 'byte')}, {counted(check.member.records, 'row')}",
            "Version": str(check.file.version),
            "Label": label or "(none)",
            "Label length": str(len(check.member.label)),
            "Sort order": " ".join(check.keys) or "Not checked: no keys were given.",
        }
    yield Facts(facts)
    yield from (Verdict(str(problem), clean=False) for problem in check.problems)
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


def _comparison_blocks(check: DatasetCheck) -> Iterator[Block]:
    if check.losses:
        yield Heading("What a transport file cannot hold of the source")
        rows = [Row([loss.variable, str(loss)], problem=True) for loss in check.losses]
        yield Table(["Variable", "Loss"], rows)
    heading = Heading("Comparison with a QC file made from the source")
    if check.comparison is not None:
        yield heading
        yield from check.comparison.blocks(page=True)
        if check.source == check.path:
            yield Sentences(
                ["The file is its own source, so this comparison proves little."], "notes"
            )
    elif check.variables:
        yield heading
        yield Verdict("Not compared, for the reason above.", clean=False)
