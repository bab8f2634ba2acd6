"""The delivery's index: a web page with a link to every file."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from maks._host.manifest import SUFFIX
from maks._tools.delivery.pages import cell, web_page, web_table
from maks._tools.delivery.status import OutputState

_HEADS = {"Number": "", "Title": "", "Pages": "number", "Files": "", "Record": "", "Made": ""}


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
    records = {
        name: state.files[name].name for name in ("results.csv", "log") if name in state.files
    }
    formats = [
        _link(p.name, name.upper()) for name, p in state.files.items() if name not in records
    ]
    records["manifest"] = state.stem + SUFFIX
    if warnings := state.manifest["warnings"]:
        items = "".join(f"<li>{escape(str(message))}</li>" for message in warnings)
        count = "1 warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
        title += f"<details><summary>{count}</summary><ul>{items}</ul></details>"
    return [
        number,
        cell(title),
        cell(f"{state.manifest['pages']:,}", "number tight"),
        cell(" · ".join(formats), "tight"),
        cell(" · ".join(_link(f, name.partition(".")[0]) for name, f in records.items()), "tight"),
        cell(escape(state.time[:16].replace("T", " ")), "tight quiet"),
    ]


def _link(file: str, text: str) -> str:
    return f'<a href="{quote(file)}">{escape(text)}</a>'
