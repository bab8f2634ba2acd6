"""docs/reports.md: every built-in report, and the global parameters."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence

from maks._evidence.specs.declarations import (
    TYPES,
    built_in,
    original_of,
    owner_of,
    paragraphs,
    presets,
    rule_settings,
)
from maks._host.plugins import Registry
from maks._host.report import Report
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters

_INTRODUCTION = """\
<!-- Written by `python -m maks._evidence.specs` from the reports. Do not edit. -->

# Reports

Each report is a function (`maks.ae(tabnum="14.3.1", min_pct=5)`), a command \
(`maks ae 14.3.1 --min-pct 5`) and a value in a plan's `report` column. It needs only `tabnum`, \
and takes its own options and the [global parameters](#global-parameters). The \
[rules](rules.md) and the shape of [results](results.md) that all share have their own pages. \
`maks spec NAME` writes a report's full specification as a workbook."""
_HOW_TO_WRITE = """\
Every report takes these, and [DEFSTUDY.TXT](defstudy.md) can give each a default for the study.

| Type | Written as |
|---|---|
| variable | A variable or test code, in any letter case, with or without `DOMAIN.` |
| variables, words, numbers | A list, or text with spaces |
| phrases | A list, or text with semicolons |
| table | The path of a CSV or XLSX file, from the study's folder; in Python also a DataFrame |
| function | A Python function, or the name of one in the study's own [plugin](plugins.md) |"""


def reference_text(registry: Registry) -> str:
    chapters: dict[str, list[Report]] = {}
    for report in built_in(registry):
        about = inspect.getdoc(owner_of(report, registry).module) or ""
        chapters.setdefault(about.partition("\n")[0].rstrip("."), []).append(report)
    chapters = dict(sorted(chapters.items()))
    contents = []
    for title, reports in chapters.items():
        contents.append((title, ", ".join(_link(report.name) for report in reports)))
    rules = rule_settings()
    others = [spec for name, spec in specs_of(Parameters).items() if name not in rules]
    parts = [_INTRODUCTION, _table(("Topic", "Reports"), contents)]
    parts += ["## Global parameters", _HOW_TO_WRITE, _options("Parameter", others)]
    parts += ["These choose among the [rules](rules.md):", _options("Setting", rules.values())]
    for title, reports in chapters.items():
        parts += [f"## {title}", *(part for r in reports for part in _entry(r, registry))]
    return "\n\n".join(parts) + "\n"


def _entry(report: Report, registry: Registry) -> Iterator[str]:
    yield f"### {report.name}"
    yield _prose(report.purpose)
    facts = [f"{report.kind.capitalize()}: *{_prose(report.title)}*."]
    if report.needs:
        facts.append(f"Needs {', '.join(report.needs)}.")
    facts.append(f"Default population: {report.pop}.")
    settings = ", ".join(
        f"`{name}` = `{value}`" for name, value in presets(report).items() if value
    )
    original = original_of(report, registry)
    if original and settings:
        facts.append(f"It is {_link(original.name)} with {settings}.")
    elif original:
        facts.append(f"It is {_link(original.name)}.")
    elif settings:
        facts.append(f"It sets {settings}.")
    yield " ".join(facts)
    if not original:
        yield from map(_prose, paragraphs(report.function))
    if report.own_options:
        yield _options("Option", report.own_options.values())


def _options(head: str, specs: Iterable[OptionSpec]) -> str:
    """Those that differ in name alone, as f1 to f5 do, share a row."""
    rows: dict[tuple[str, str, str], list[str]] = {}
    for spec in specs:
        kind = ", ".join(f"`{choice}`" for choice in spec.choices) or TYPES[spec.kind]
        default = f"`{spec.default_text}`" if spec.default_text else ""
        rows.setdefault((kind, default, _prose(spec.help)), []).append(f"`{spec.name}`")
    lines = [(", ".join(names), *cells) for cells, names in rows.items()]
    return _table((head, "Type", "Default", "Meaning"), lines)


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(head), "|---" * len(head) + "|", *map(line, rows)])


def _link(name: str) -> str:
    return f"[`{name}`](#{name})"


def _prose(text: str) -> str:
    """A docstring's text as Markdown: only its backticks are markup."""
    parts = re.sub(r"(?<![`\w])(_ALL_|_MISSING_)(?![`\w])", r"`\1`", text).split("`")
    parts[::2] = [re.sub(r"[*<\\~]|\b_|_\b", r"\\\g<0>", part) for part in parts[::2]]
    return "`".join(parts)
