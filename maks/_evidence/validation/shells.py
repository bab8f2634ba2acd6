"""An output against its shell: the same titles, columns and footnotes."""

import re
from collections.abc import Collection, Iterator, Sequence

from maks._evidence.validation.evidence import SHELL, Check, Status, first_few, worst
from maks._host.produce import Product
from maks._output.display.model import Column, Display, Table
from maks.steps._results import MISSING

Heads = Sequence[Column]
Finding = tuple[Status, str]


def shell_check(name: str, product: Product, of_shell: Product, otherwise: Status) -> Check:
    """`otherwise` is for a footnote of which it is not known whether the data decide it."""
    output, shell = product.display, of_shell.display
    assert output is not None
    assert shell is not None
    stated = [*product.footnotes, *of_shell.footnotes]
    of_the_data = {each.worded for each in stated if each.footnote.kind != "rule"}
    findings = [
        *_titles(output, shell),
        *_columns(output, shell),
        *_footnotes(output, shell, of_the_data, otherwise),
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


def _footnotes(
    output: Display, shell: Display, of_the_data: Collection[str], otherwise: Status
) -> Iterator[Finding]:
    """`of_the_data` are those that their declaration lets differ between output and shell."""
    added = [n for n in output.footnotes if not any(_fills(n, s) for s in shell.footnotes)]
    lost = [s for s in shell.footnotes if not any(_fills(n, s) for n in output.footnotes)]
    for where, notes in (("output", added), ("shell", lost)):
        for note in notes:
            if note in of_the_data:
                yield "pass", f'Decided by the data: "{note}"'
            else:
                yield otherwise, f'Only the {where} has the footnote "{note}"'


def _heads(display: Display) -> list[Heads]:
    tables = [part for part in display.parts if isinstance(part, Table)]
    return [table.columns for table in tables]


def _columns(output: Display, shell: Display) -> Iterator[Finding]:
    """Each table is held against the table of the shell that is most like it."""

    def distance(findings: list[Finding]) -> list[int]:
        return [sum(s == status for s, _ in findings) for status in ("fail", "warn", "pass")]

    listing = output.kind == "listing"
    for heads in _heads(output):
        options = [list(_compared(heads, planned, listing)) for planned in _heads(shell)]
        yield from min(options, key=distance, default=[])


def _compared(columns: Heads, planned: Heads, listing: bool) -> Iterator[Finding]:
    places: list[int] = []
    added = []
    for column in columns:
        free = [place for place in range(len(planned)) if place not in places]
        alike = [place for place in free if _all_fill(_lines(column), _lines(planned[place]))]
        if alike:
            places.append(alike[0])
        else:
            added.append(column)
    if places != sorted(places) or not places:
        yield "fail", "The columns are not the shell's, in the shell's order."
    for column in added:
        # The data may add a variable to a listing, or subjects without an arm: a person decides.
        known = listing or MISSING in dict(column.group).values()
        yield "warn" if known else "fail", f'Only the output has the column "{_named(column)}".'
    for column in (plan for place, plan in enumerate(planned) if place not in places):
        # A listing leaves out an empty variable, and a shift table a category that nobody has.
        is_category = bool(column.spans) and not column.group
        if listing or (is_category and any(other.spans == column.spans for other in columns)):
            yield "pass", f'No data for the column "{_named(column)}".'
        else:
            yield "fail", f'Only the shell has the column "{_named(column)}".'


def _lines(column: Column) -> tuple[str, ...]:
    return (*column.spans, column.head)


def _named(column: Column) -> str:
    return " / ".join(_lines(column)).replace("\n", " ")
