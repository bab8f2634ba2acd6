"""Which examples the catalogue has, under which domain and number."""

import tomllib
from collections import Counter
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import attrs

from maks._host.plugins import Registry
from maks._host.report import Report

ANY_DOMAIN = "ANY"
_LONGEST_VALUE_IN_CAPTION = 20

# In the order of a study report: each domain's name, and the ICH E3 section of its tables and
# figures and of its listings.
_DOMAINS = {
    "DM": ("Demographics", "14.1.1", "16.2.4"),
    "DS": ("Disposition", "14.1.2", "16.2.1"),
    "IE": ("Entry criteria", "14.1.3", "16.2.2"),
    "DV": ("Protocol deviations", "14.1.3", "16.2.2"),
    "MH": ("Medical history", "14.1.4", "16.2.4"),
    "CM": ("Medications", "14.1.4", "16.2.4"),
    "EX": ("Exposure", "14.1.5", "16.2.5"),
    "AE": ("Adverse events", "14.3.1", "16.2.7"),
    "LB": ("Laboratory", "14.3.5", "16.2.8"),
    "VS": ("Vital signs", "14.3.6", "16.2.9"),
    "EG": ("ECG", "14.3.6", "16.2.9"),
    "PE": ("Physical examination", "14.3.6", "16.2.9"),
    ANY_DOMAIN: ("General purpose", "14.2", "16.2.6"),
}

_PHRASES = {
    "colby": "split by {}",
    "colvar": "columns by {}",
    "groupings": "own groups of terms",
    "levels": "chosen rows",
    "min_pct": "terms of {}% or more",
    "pageby": "pages by {}",
    "pop": "population {}",
    "reference": "compared with {}",
    "sort": "another order",
    "sort_by": "another order",
    "stats": "chosen statistics",
    "t1": "own title",
    "t2": "own title",
    "te_days": "up to {} days after the last dose",
    "tests": "with p-values",
    "vars": "chosen variables",
    "where": "selected records",
}


@attrs.frozen(eq=False)
class Example:
    name: str
    """`ae-1`: the report's name and the example's place among its examples."""
    report: Report
    domain: str
    tabnum: str
    given: Mapping[str, Any]
    """The call's arguments, beside `tabnum`."""
    about: str
    is_minimal: bool


def domain_label(domain: str) -> str:
    return _DOMAINS[domain][0] if domain in _DOMAINS else domain


def domain_order(domain: str) -> tuple[int, str]:
    """The known domains in the order of a study report, then the others by name."""
    place = list(_DOMAINS).index(domain) if domain in _DOMAINS else len(_DOMAINS)
    return place, domain


def all_examples(registry: Registry) -> list[Example]:
    """Each report's minimal call, the calls that it declares, and those of examples.toml."""
    further = tomllib.loads(files(__package__).joinpath("examples.toml").read_text("utf-8"))
    examples = []
    taken: Counter[str] = Counter()
    for report in _in_order(registry):
        domain = _domain(report, registry)
        _, table_section, listing_section = _DOMAINS.get(domain, _DOMAINS[ANY_DOMAIN])
        section = listing_section if report.kind == "listing" else table_section
        calls: list[tuple[str, Any]] = [("With the defaults", {})]
        calls += [(_caption(call), call) for call in report.examples]
        # A plugin's report may hide a built-in one, whose examples are not its own.
        if registry.owners[report.name].tier == "global":
            calls += [(row["about"], row["call"]) for row in further.get(report.name, ())]
        for place, (about, call) in enumerate(calls, 1):
            taken[section] += 1
            tabnum = f"{section}.{taken[section]}"
            if isinstance(call, Mapping) and "tabnum" in call:
                call = dict(call)
                tabnum = str(call.pop("tabnum"))
            name = f"{report.name}-{place}"
            examples.append(Example(name, report, domain, tabnum, call, about, place == 1))
    return examples


def _in_order(registry: Registry) -> list[Report]:
    """Built-in reports come first, so that a plugin does not change their numbers."""

    def place(report: Report) -> tuple[object, ...]:
        return (
            registry.owners[report.name].tier != "global",
            domain_order(_domain(report, registry)),
            ("table", "figure", "listing").index(report.kind),
            report.name,
        )

    return sorted(registry.reports.values(), key=place)


def _domain(report: Report, registry: Registry) -> str:
    owner = registry.owners[report.name]
    if owner.tier == "global":
        domain = owner.name.removeprefix("maks_").upper()
        return domain if domain in _DOMAINS else ANY_DOMAIN
    return report.needs[0].partition(".")[0] if report.needs else ANY_DOMAIN


def _caption(call: Any) -> str:
    """A declared example has no caption, so one is made from what it sets."""
    given = call.items() if isinstance(call, Mapping) else ()
    phrases = dict.fromkeys(_phrase(str(name), value) for name, value in given if name != "tabnum")
    text = ", ".join(phrases) or "with the defaults"
    return text[0].upper() + text[1:]


def _phrase(name: str, value: Any) -> str:
    if value is False:
        return f"no {name}"
    if name in _PHRASES:
        return _PHRASES[name].format(value)
    words = name.replace("_", " ")
    is_plain = isinstance(value, str | int | float) and value is not True
    if is_plain and len(str(value)) <= _LONGEST_VALUE_IN_CAPTION:
        return f"{words} {value}"
    return words
