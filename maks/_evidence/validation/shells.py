"""An output against its shell: the same titles, columns and footnotes."""

import re
from collections.abc import Iterator, Sequence

from maks._evidence.validation.evidence import SHELL, Check, Status, first_few, worst
from maks._output.display.model import Display, Table

Heads = list[tuple[str, ...]]
Finding = tuple[Status, str]

_OF_THE_DATA = (
    r"Subjects are shown by (planned|actual) arm; the ",
    r"Not Assigned: ",
    r"No records: ",
    r"Results given only as below ",
    r"Serious: as in AESER\. \w+ other event",
    r"Events without a relationship ",
    r"Counted as related: ",
    r"A subject is counted once in each row, at the highest of: ",
    r"\w+ event\(s\) began after the end of observation",
    r"Doses are not shown for ",
    r"The first \w+ of \w+ tests are shown",
    r"Body mass index is calculated ",
    r"Limits are converted ",
    r"Baseline is the result flagged in ",
)
"""Footnotes that say what the data hold, which a shell cannot know."""


def shell_check(name: str, output: Display, shell: Display, otherwise: Status) -> Check:
    """`otherwise` is for a footnote of which it is not known whether the data decide it."""
    findings = [
        *_titles(output, shell),
        *_columns(output, shell),
        *_footnotes(output, shell, otherwise),
    ]
    findings = sorted(dict.fromkeys(findings), key=lambda finding: finding[0] == "pass")
    return Check(
        target=name,
        activity=SHELL,
        given="The default call on the demo study, and its shell",
        expected=f"The shell's {_outline(shell)}, but for what the data decide",
        actual=f"Its {_outline(output)}; {sum(s != 'pass' for s, _ in findings)} other differences",
        status=worst(status for status, _ in findings),
        source="the shell",
        remark=first_few([text for _, text in findings]),
    )


def _outline(display: Display) -> str:
    widest = max(map(len, _heads(display)), default=0)
    return (
        f"titles ({len(display.titles)}), columns ({widest}), footnotes ({len(display.footnotes)})"
    )


def _fills(text: str, placeholder: str) -> bool:
    """Whether it is the shell's text, with something in place of each xx or (unit)."""
    pieces = re.split(r"\bx+(?:\.x+)?\b|(?<=\()unit(?=\))", placeholder)
    return bool(re.fullmatch(".+".join(map(re.escape, pieces)), text))


def _all_fill(texts: Sequence[str], placeholders: Sequence[str]) -> bool:
    return len(texts) == len(placeholders) and all(map(_fills, texts, placeholders))


def _titles(output: Display, shell: Display) -> Iterator[Finding]:
    found, wanted = ([d.number, *d.titles, d.population] for d in (output, shell))
    if not _all_fill(found, wanted):
        yield "fail", f"The titles are {' / '.join(found)}; the shell's {' / '.join(wanted)}."
    kinds = [sorted({type(part).__name__.lower() for part in d.parts}) for d in (output, shell)]
    if not set(kinds[0]) - {"notice"} <= set(kinds[1]) or kinds[0] == ["notice"]:
        yield "fail", f"It has a {' and a '.join(kinds[0])}; the shell a {', a '.join(kinds[1])}."


def _footnotes(output: Display, shell: Display, otherwise: Status) -> Iterator[Finding]:
    added = [n for n in output.footnotes if not any(_fills(n, s) for s in shell.footnotes)]
    lost = [s for s in shell.footnotes if not any(_fills(n, s) for n in output.footnotes)]
    for where, notes in (("output", added), ("shell", lost)):
        for note in notes:
            if any(re.match(pattern, note) for pattern in _OF_THE_DATA):
                yield "pass", f'Decided by the data: "{note}"'
            else:
                yield otherwise, f'Only the {where} has the footnote "{note}"'


def _heads(display: Display) -> list[Heads]:
    tables = [part for part in display.parts if isinstance(part, Table)]
    return [[(*column.spans, column.head) for column in table.columns] for table in tables]


def _columns(output: Display, shell: Display) -> Iterator[Finding]:
    """Each table is held against the table of the shell that is most like it."""

    def distance(findings: list[Finding]) -> list[int]:
        return [sum(s == status for s, _ in findings) for status in ("fail", "warn", "pass")]

    listing = output.kind == "listing"
    for heads in _heads(output):
        options = [list(_compared(heads, planned, listing)) for planned in _heads(shell)]
        yield from min(options, key=distance, default=[])


def _compared(heads: Heads, planned: Heads, listing: bool) -> Iterator[Finding]:
    places: list[int] = []
    added = []
    for head in heads:
        free = (i for i, plan in enumerate(planned) if i not in places and _all_fill(head, plan))
        if (place := next(free, None)) is None:
            added.append(head)
        else:
            places.append(place)
    if places != sorted(places) or not places:
        yield "fail", "The columns are not the shell's, in the shell's order."
    for head in added:
        # The data may add a variable to a listing, or subjects without an arm: a person decides.
        known = listing or head[-1].startswith("Not Assigned")
        yield "warn" if known else "fail", f'Only the output has the column "{_named(head)}".'
    for head in (plan for i, plan in enumerate(planned) if i not in places):
        # A listing leaves out an empty variable, and a shift table a category that nobody has.
        category = len(head) > 1 and "(N=" not in "".join(head)
        if listing or (category and any(other[:-1] == head[:-1] for other in heads)):
            yield "pass", f'No data for the column "{_named(head)}".'
        else:
            yield "fail", f'Only the shell has the column "{_named(head)}".'


def _named(head: Sequence[str]) -> str:
    return " / ".join(head).replace("\n", " ")
