"""The frame of the delivery's own web pages: the index and the report of differences."""

from html import escape

_STYLE = """\
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; margin: 2rem auto; padding: 0 1.5rem;
  max-width: 76rem }
h1 { font-size: 1.6rem; margin-bottom: .3rem }
h2 { font-size: 1.15rem; margin: 2rem 0 .4rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35rem .6rem;
  border-bottom: 1px solid #dde1e7 }
th { border-bottom: 2px solid #1c2330; font-size: .85rem }
tbody tr:hover { background: #f4f6f9 }
a { color: #0b5cad; text-decoration: none }
a:hover { text-decoration: underline }
summary { cursor: pointer; color: #8a5a00; font-size: .85rem }
details ul { margin: .2rem 0; font-size: .85rem }
.quiet { color: #5b6575 }
.tight { white-space: nowrap; width: 1% }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.bad { color: #b3261e; font-weight: 600 }
.old { background: #fdf0e3 }
.new { background: #e6f1fb }
.wide { overflow-x: auto }
"""


def web_page(title: str, body: list[str]) -> str:
    """`body` is HTML already: whoever makes it escapes the text in it."""
    head = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>\n{_STYLE}</style></head><body>",
        f"<h1>{escape(title)}</h1>",
    ]
    return "\n".join([*head, *body, "</body></html>\n"])


def cell(html: str, style: str = "", tag: str = "td") -> str:
    return f'<{tag} class="{style}">{html}</{tag}>' if style else f"<{tag}>{html}</{tag}>"


def web_table(heads: dict[str, str], rows: list[list[str]]) -> str:
    """`heads` has each column's style by its head; `rows` holds finished cells."""
    head = "".join(cell(escape(text), style, "th") for text, style in heads.items())
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return (
        f'<div class="wide"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )
