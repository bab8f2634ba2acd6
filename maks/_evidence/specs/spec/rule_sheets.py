"""The rule tables in force: criteria, windows, limits, a plugin's own, and the VAT."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.record import Call, RuleTable
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet
from maks._evidence.specs.declarations import rule_settings
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.model import Row, RuleSheet
from maks._host.plugins import Plugin
from maks._input.vat.vat import entries_of

_CTCAE = "criteria/ctcae-{version}.csv"
_LAB_LOOK_UPS = ("criteria/tests.csv", "criteria/specimens.csv", "criteria/units.csv")
_LIMIT_LOOK_UPS = ("limits/tests.csv", "limits/named.csv", "limits/units.csv")
TABLES_OF_STEPS = {
    "ctcae_grade": (_CTCAE, *_LAB_LOOK_UPS),
    "meet_limits": ("limits/{domain}.csv", *_LIMIT_LOOK_UPS, *_LAB_LOOK_UPS),
    "meet_conditions": (*_LIMIT_LOOK_UPS, *_LAB_LOOK_UPS),
    "flag_blood": ("criteria/specimens.csv",),
}
"""The tables in the folder vat from which the rules of a built-in step come."""
# A report with one of those steps finds the study's test codes by these tables of synonyms.
_TEST_SYNONYMS = ("limits/tests.csv", "criteria/tests.csv")
_LOOK_UPS = ("tests", "named", "units", "specimens")
_KEY_COLUMNS = ("avisit", "lbtestcd", "testcd")
_VAT_HEAD = (
    *("domain", "vname", "vmode", "tlabel", "decimals", "twidth", "tstats"),
    *("orvalue", "position", "tvalue", "from"),
)


def option_sheets(files: Mapping[str, Any], context: Context) -> list[RuleSheet]:
    """The tables that options and settings give. `files` has the value of each, set or not."""
    return [_given(option, table, context) for option, table in files.items() if _is_set(table)]


def shipped_sheets(
    steps: Iterable[str], domains: Collection[str], files: Mapping[str, Any], context: Context
) -> list[RuleSheet]:
    """The tables of MAKS that these steps use. `domains` are those of a report; a step has none."""
    names = [name for step in steps for name in TABLES_OF_STEPS.get(step, ())]
    if names and domains:
        names += _TEST_SYNONYMS
    if _is_set(files.get("criteria")):
        names = [name for name in names if name != _CTCAE]
    version = context.in_force(rule_settings()["ctcae"])[0]
    paths = dict.fromkeys(
        VAT_DIR / name.format(version=version, domain=domain.lower())
        for name in names
        for domain in domains or [""]
    )
    return [
        _read(f"{path.parent.name} {path.stem}", path, f"vat/{path.parent.name}/{path.name}")
        for path in sorted(paths, key=lambda path: path.stem in _LOOK_UPS)
        if path.is_file()
    ]


def plugin_sheets(plugin: Plugin) -> list[RuleSheet]:
    """The tables in a plugin's package, but for its translations and its sample data."""
    sheets = []
    for folder in map(Path, getattr(plugin.module, "__path__", ())):
        for path in sorted([*folder.glob("*.csv"), *folder.glob("*.xlsx")]):
            if path.stem != "translations":
                origin = f"{folder.name}/{path.name}, which comes with the report's plugin"
                with suppress(MaksError):  # It is not a table of rules.
                    sheets.append(_read(path.stem, path, origin))
    return [sheet for sheet in sheets if sheet.rows]


def recorded_sheets(calls: Iterable[Call]) -> list[RuleSheet]:
    """The tables of rules that steps were given in a run."""
    sheets = {}
    for call in calls:
        for table in call.arguments.values():
            if isinstance(table, RuleTable):
                origin = f"The table that {call.spec.name} was given on the demo study"
                sheets[table.name] = _from_frame(table.name, table.frame, origin)
    return list(sheets.values())


def vat_sheet(names: Iterable[tuple[str, str]], context: Context) -> list[RuleSheet]:
    """The attributes of these variables and tests, each given with its domain."""
    rows = [row for domain, name in dict.fromkeys(names) for row in _vat(domain, name, context)]
    origin = "The VAT, resolved: STUDYVAT over the plugins' rows over the GLOBVAT"
    return [RuleSheet("VAT", origin, _VAT_HEAD, rows)] if rows else []


def _vat(domain: str, name: str, context: Context) -> Iterator[Row]:
    vat = context.vat
    if not vat.knows(name, domain):
        return
    plugin_layers = vat.layers[1:-1]
    titles = ["STUDYVAT", *("plugin" for _ in plugin_layers), "GLOBVAT"]
    layers = zip(titles, vat.layers, strict=True)
    sources = [title for title, layer in layers if entries_of([layer], name, domain)]
    origin = ", ".join(dict.fromkeys(sources))
    found = vat.get(name, domain)
    numbers = ["" if number is None else str(number) for number in (found.decimals, found.width)]
    start = [domain, name, found.mode, found.label, *numbers, found.stats]
    for position, value in enumerate(found.values or [""], 1):
        yield [*start, value, str(position) if value else "", found.show(value), origin]


def _is_set(table: Any) -> bool:
    return bool(table) if isinstance(table, str) else table is not None


def _given(option: str, table: Any, context: Context) -> RuleSheet:
    if isinstance(table, str | Path):
        return _read(option, context.file(table), f"The file {table}")
    origin = "A table in the report's declaration"
    if isinstance(table, pd.DataFrame):
        return _from_frame(option, table, origin)
    rows = [[str(key), str(value)] for key, value in table.items()]
    return RuleSheet(option, origin, ["key", "value"], rows)


def _from_frame(name: str, table: pd.DataFrame, origin: str) -> RuleSheet:
    rows = table.astype("str").fillna("").to_numpy().tolist()
    return _rules_only(RuleSheet(name, origin, list(map(str, table.columns)), rows))


def _read(name: str, path: Path, origin: str) -> RuleSheet:
    if not path.is_file():
        raise MaksError(f"The file {path}, which {name} names, does not exist. Check its path.")
    sheet = read_sheet(path, _KEY_COLUMNS)
    rows = [[row.cells.get(column, "") for column in sheet.columns] for row in sheet.rows]
    return _rules_only(RuleSheet(name, origin, sheet.columns, rows))


def _rules_only(sheet: RuleSheet) -> RuleSheet:
    if "USUBJID" in map(str.upper, sheet.head):
        return sheet._replace(origin=f"{sheet.origin}: its subject data are left out", rows=[])
    return sheet
