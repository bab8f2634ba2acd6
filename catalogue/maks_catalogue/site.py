"""The site's HTML pages."""

import inspect
import itertools
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from maks._host.plugins import Registry
from maks._host.report import Report
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters
from maks._version import __version__
from maks_catalogue.examples import Example, domain_label, domain_order
from maks_catalogue.making import Made
from maks_catalogue.pictures import THUMBNAIL

EXAMPLES = "examples"
_STATIC = ("catalogue.css", "catalogue.js")
TOP_FILES = ("index.html", "parameters.html", *_STATIC)

_TAKES = {
    "bool": "yes or no",
    "int": "whole number",
    "float": "number",
    "phrases": "values, with ; between",
    "day": "date",
    "file": "table file",
}


def write_site(
    folder: Path, registry: Registry, examples: Sequence[Example], made: Mapping[str, Made]
) -> None:
    """Write the pages around the examples' files, which are in the folder already."""
    templates = _templates()

    def write(path: str, template: str, **values: Any) -> None:
        root = "../" * path.count("/")
        text = templates.get_template(template).render(root=root, made=made, **values)
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, "utf-8", newline="\n")

    ordered = sorted(examples, key=lambda example: domain_order(example.domain))
    domains = {key: list(group) for key, group in itertools.groupby(ordered, lambda e: e.domain)}
    reports = {example.report for example in examples}
    write("index.html", "index.html", domains=domains, examples=examples, reports=reports)
    uses = _examples_by_parameter(examples)
    write("parameters.html", "parameters.html", specs=specs_of(Parameters), uses=uses)
    for example in examples:
        write(
            f"{EXAMPLES}/{example.name}.html",
            "example.html",
            example=example,
            siblings=[other for other in examples if other.report is example.report],
            plugin=registry.owners[example.report.name],
            rules=_rules(example.report),
            presets=_presets(example.report),
        )
    for name in _STATIC:
        (folder / name).write_bytes(files(__package__).joinpath("static", name).read_bytes())


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("maks_catalogue"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "takes": _takes, "domain_label": domain_label}
    environment.globals |= {"version": __version__, "THUMBNAIL": THUMBNAIL}
    return environment


def _prose(text: str) -> Markup:
    """Text as HTML, with what is between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _takes(spec: OptionSpec) -> str:
    """The values that an option takes, in words."""
    return ", ".join(map(str, spec.choices)) or _TAKES.get(spec.kind, spec.kind)


def _rules(report: Report) -> list[str]:
    """The docstring's paragraphs after the purpose. Only a list's items keep their own lines."""
    text = (inspect.getdoc(report.function) or "").partition("\n")[2].strip()
    paragraphs = filter(None, re.split(r"\n\s*\n", text))
    return [re.sub(r"\n(?!\s*([-*]|\d+\.) )\s*", " ", paragraph) for paragraph in paragraphs]


def _presets(report: Report) -> dict[str, Any]:
    """The values that a variant sets in advance, which its table of options does not show."""
    shared = {name: v for name, v in report.defaults.items() if name in specs_of(Parameters)}
    return shared | dict(report.fixed)


def _examples_by_parameter(examples: Sequence[Example]) -> dict[str, list[Example]]:
    """The examples that set each global parameter."""
    calls = [example for example in examples if isinstance(example.given, Mapping)]
    found = {}
    for name in specs_of(Parameters):
        found[name] = [example for example in calls if name in example.given]
    return found
