"""The delivery's index: a web page with a link to every file."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from maks._host.manifest import SUFFIX
from maks._tools.delivery.status import OutputState
from maks._tools.delivery.web import cell, web_page, web_table

_HEADS = {"Number": "", "Title": "", "Pages": "number", "Files": "", "Record": "", "Made": ""}
# The files that record how an output was made: the text of each link, by the file's ending.
_RECORDS = {"results.csv": "results", "log": "log"}


def index_html(
    title: str,
    plan: str,
    states: Sequence[OutputState],
    failed: Mapping[str, str],
    books: Sequence[Path],
) -> str:
    made = [state.manifest for state in states if state.manifest and state.stem not in failed]
    pages = sum(manifest["pages"] for manifest in made)
    counts = f"{len(made)} outputs on {pages:,} pages, from {escape(Path(plan).name)}."
    body = [f'<p class="quiet">{counts}</p>']
    if failed:
        body.append(f'<p class="bad">{len(failed)} of {len(states)} outputs failed.</p>')
    if books:
        links = " · ".join(_link(path.name, path.suffix[1:].upper()) for path in books)
        body.append(f"<p>All in one file: {links}</p>")
    for kind in ("table", "figure", "listing"):
        if rows := [_row(state, failed.get(state.stem)) for state in states if state.kind == kind]:
            body += [f"<h2>{kind.title()}s</h2>", web_table(_HEADS, rows)]
    return web_page(title, body)


def _row(state: OutputState, error: str | None) -> list[str]:
    number = cell(escape(state.tabnum), "tight")
    title = escape(state.title)
    if error or not state.manifest:
        said = f'{title}<div class="bad">Failed. {escape(error or "")}</div>'
        return [number, cell(said), cell(""), cell(""), cell(""), cell("")]
    files = {ending: path.name for ending, path in state.files.items()}
    formats = [_link(files[ending], ending.upper()) for ending in files if ending not in _RECORDS]
    records = [_link(files[ending], text) for ending, text in _RECORDS.items() if ending in files]
    records.append(_link(state.stem + SUFFIX, "manifest"))
    if warnings := state.manifest["warnings"]:
        items = "".join(f"<li>{escape(str(message))}</li>" for message in warnings)
        count = "1 warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
        title += f"<details><summary>{count}</summary><ul>{items}</ul></details>"
    to_the_minute = state.time[:16].replace("T", " ")
    return [
        number,
        cell(title),
        cell(f"{state.manifest['pages']:,}", "number tight"),
        cell(" · ".join(formats), "tight"),
        cell(" · ".join(records), "tight"),
        cell(escape(to_the_minute), "tight quiet"),
    ]


def _link(file: str, text: str) -> str:
    return f'<a href="{quote(file)}">{escape(text)}</a>'
