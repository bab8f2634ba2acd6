"""The differences between two deliveries as a web page."""

import math
from collections import Counter
from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd

from maks._tools.delivery.differences import Difference
from maks._tools.delivery.web import cell, web_page, web_table
from maks.steps._results import ALL, MISSING

MOST_CELLS = 1000
_WORDS = {ALL: '<span class="quiet">all</span>', MISSING: '<span class="quiet">missing</span>'}


def tally(found: Sequence[Difference]) -> str:
    counts = Counter(difference.status for difference in found)
    said = [f"{counts[status]} {status}" for status in ("changed", "added", "removed")]
    return f"{', '.join(said)}, {counts['same']} the same."


def extent(difference: Difference) -> str:
    if difference.cells.empty:
        return " ".join(difference.notes[:1])
    return f"{len(difference.cells):,} of {difference.compared:,} cells differ."


def differences_html(old: Path, new: Path, found: Sequence[Difference]) -> str:
    body = [
        f'<p class="quiet">Old: {escape(str(old))}<br>New: {escape(str(new))}</p>',
        f"<p>Outputs: {tally(found)}</p>",
    ]
    if differing := [difference for difference in found if difference.status != "same"]:
        heads = dict.fromkeys(("Output", "Title", "Status", "Extent"), "")
        body.append(web_table(heads, [_overview(difference) for difference in differing]))
    if same := [escape(difference.name) for difference in found if difference.status == "same"]:
        body.append(f'<p class="quiet">The same: {", ".join(same)}.</p>')
    for difference in (d for d in differing if d.status == "changed"):
        heading = escape(": ".join(filter(None, (difference.name, difference.title))))
        body.append(f'<h2 id="{escape(difference.stem)}">{heading}</h2>')
        body.append(f'<p class="quiet">{escape(" ".join(difference.notes))}</p>')
        if len(difference.cells):
            body += _cells(difference.cells)
    return web_page("What changed between two deliveries", body)


def _overview(difference: Difference) -> list[str]:
    name = escape(difference.name)
    if difference.status == "changed":
        name = f'<a href="#{escape(difference.stem)}">{name}</a>'
    title, said = escape(difference.title), escape(extent(difference))
    return [cell(name, "tight"), cell(title), cell(difference.status), cell(said)]


def _cells(cells: pd.DataFrame) -> list[str]:
    keys = [str(key) for key in cells.columns.drop(["old", "new", "change"])]
    keys = [key for key in keys if (cells[key] != "").any()]
    heads = dict.fromkeys(keys, "") | dict.fromkeys(("Old", "New", "Difference"), "number")
    rows = []
    for row in cells.head(MOST_CELLS).to_dict("records"):
        old, new = _told_apart(row["old"], row["new"])
        rows.append(
            [
                *(cell(_WORDS.get(row[key]) or escape(row[key])) for key in keys),
                cell(old, "number old"),
                cell(new, "number new"),
                cell(_change_text(row["change"], row["new"] - row["old"]), "number"),
            ]
        )
    html = [web_table(heads, rows)]
    if len(cells) > MOST_CELLS:
        html.append(
            f"<p>These are the first {MOST_CELLS:,} of {len(cells):,}; the CSV file has all.</p>"
        )
    return html


def _change_text(change: str, amount: float) -> str:
    if change != "changed":
        return change
    return f"{amount:+.4g}" if math.isfinite(amount) else ""


def _told_apart(old: float, new: float) -> tuple[str, str]:
    """Both numbers, with enough digits to tell them apart."""

    def shown(value: float, digits: int) -> str:
        if math.isnan(value):
            return ""
        return f"{value:.15g}" if value.is_integer() else f"{value:.{digits}g}"

    digits = next((n for n in range(5, 15) if shown(old, n) != shown(new, n)), 15)
    return shown(old, digits), shown(new, digits)
