"""The rule tables in force: criteria, windows, limits, a plugin's own, and the VAT."""

import ast
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet
from maks._evidence.flow.source import Place, nodes_at
from maks._evidence.specs.declarations import rule_settings
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.model import Row, RuleSheet
from maks._input.vat.vat import _entries

# The folder of the tables that a module of MAKS names. A plugin's are beside its module.
_FOLDERS = {"maks.steps": "criteria", "maks._tables": "limits"}
_LOOK_UPS = ("tests", "units", "specimens")
_KEY_COLUMNS = ("avisit", "lbtestcd", "testcd")
_VAT_HEAD = (
    *("domain", "vname", "vmode", "tlabel", "decimals", "twidth", "tstats"),
    *("orvalue", "position", "tvalue", "from"),
)


def rule_sheets(
    places: Iterable[Place], files: Mapping[str, Any], domains: Collection[str], context: Context
) -> list[RuleSheet]:
    """The tables that the options in `files` give; then those whose names are in the code."""
    given = {option: v for option, v in files.items() if not isinstance(v, str | None) or v}
    sheets = [_given(option, table, context) for option, table in given.items()]
    version = context.in_force(rule_settings()["ctcae"])[0]
    blanks = [*[version] * ("criteria" not in given), *(domain.lower() for domain in domains)]
    paths = dict.fromkeys(path for place in places for path in _named_at(place, blanks))
    for path in sorted(paths, key=lambda path: path.stem in _LOOK_UPS):
        is_shipped = path.is_relative_to(VAT_DIR)
        name = f"{path.parent.name} {path.stem}" if is_shipped else path.stem
        folder = f"vat/{path.parent.name}" if is_shipped else path.parent.name
        sheets.append(_read(name, path, f"{folder}/{path.name}"))
    return sheets


def vat_sheet(names: Iterable[tuple[str, str]], context: Context) -> list[RuleSheet]:
    """The attributes of these variables and tests, each given with its domain."""
    rows = [row for domain, name in dict.fromkeys(names) for row in _vat(domain, name, context)]
    origin = "The VAT, resolved: STUDYVAT over the plugins' rows over the GLOBVAT"
    return [RuleSheet("VAT", origin, _VAT_HEAD, rows)] if rows else []


def _vat(domain: str, name: str, context: Context) -> Iterator[Row]:
    vat = context.vat
    if not vat.knows(name, domain):
        return
    titles = ["STUDYVAT", *["plugin"] * (len(vat.layers) - 2), "GLOBVAT"]
    layers = zip(titles, vat.layers, strict=True)
    origin = ", ".join(dict.fromkeys(t for t, layer in layers if _entries([layer], name, domain)))
    found = vat.get(name, domain)
    numbers = ["" if number is None else str(number) for number in (found.decimals, found.width)]
    start = [domain, name, found.mode, found.label, *numbers, found.stats]
    for position, value in enumerate(found.values or [""], 1):
        yield [*start, value, str(position) * bool(value), found.show(value), origin]


def _named_at(place: Place, blanks: Collection[str]) -> Iterator[Path]:
    """A name with a blank in it, as f"ctcae-{version}.csv", is tried with each of `blanks`."""
    folders = [VAT_DIR / name for start, name in _FOLDERS.items() if place.module.startswith(start)]
    for node in nodes_at(place):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        texts = [part.value if isinstance(part, ast.Constant) else None for part in parts]
        if not (texts and isinstance(texts[-1], str) and texts[-1].endswith((".csv", ".xlsx"))):
            continue
        file = getattr(sys.modules.get(place.module), "__file__", None)
        for folder in folders or ([Path(file).parent] if file else []):
            for blank in blanks if None in texts else [""]:
                path = folder / "".join(blank if text is None else str(text) for text in texts)
                if path.parent == folder and path.is_file():
                    yield path


def _given(option: str, table: Any, context: Context) -> RuleSheet:
    if isinstance(table, str | Path):
        return _read(option, context.file(table), f"The file {table}")
    if isinstance(table, pd.DataFrame):
        head, rows = (
            list(map(str, table.columns)),
            table.astype("str").fillna("").to_numpy().tolist(),
        )
    else:
        head, rows = ["key", "value"], [[str(key), str(value)] for key, value in table.items()]
    return _rules_only(RuleSheet(option, "A table in the report's declaration", head, rows))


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
