"""The whole text of a program, and its copy in ASCII."""

import ast
import io
import itertools
import platform
import re
import tokenize
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from maks._core.errors import MaksError
from maks._core.record import Call
from maks._output.programs.inner_calls import resolve_inner_calls
from maks._output.programs.layout import comment
from maks._output.programs.library import Definition, Library
from maks._output.programs.literals import quoted
from maks._output.programs.main_function import MAIN, main_part
from maks._output.programs.names import Names
from maks._output.programs.snapshot import Snapshot
from maks._output.programs.sources import parse
from maks._version import __version__

_COMMAND = r"""
if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Calculate, write and print the results.")
    parser.add_argument("results", type=Path, help="the CSV file to write")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of SDTM files")
    command = parser.parse_args()
    results = analyse(command.data)
    # An apostrophe keeps a spreadsheet from running text as a formula.
    formula = re.compile(r"^(?=['\s]*[=+\-@])(?![+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?\Z)")
    cells = results.astype("str").fillna("").map(lambda cell: formula.sub("'", cell))
    cells["value"] = results["value"].astype("str").str.removesuffix(".0")
    cells.to_csv(command.results, index=False, lineterminator="\n")
    shown, keys = results.dropna(subset="value").fillna(""), list(results.columns[:-2])
    table = shown.pivot_table("value", keys, "stat", "sum", sort=False)
    page, screen = table.to_string(na_rep="", float_format="%.10g"), sys.stdout.encoding or "utf-8"
    print(page.encode(screen, "backslashreplace").decode(screen))
""".strip()
_LOOKALIKES = str.maketrans(
    {"µ": "u", "≤": "<=", "≥": ">=", "×": "x", "±": "+/-", "–": "-", "—": "-", "−": "-", "ß": "ss"}
    | {"‘": "'", "’": "'", "“": '"', "”": '"', "„": '"'}
)


def body_text(
    calls: Sequence[Call], data: Path, files: Mapping[Path, str], snapshot: Snapshot
) -> tuple[str, Library]:
    """All but the header."""
    library = Library(names := Names("DATA", MAIN, "parser", "command"), snapshot)
    for module in ("argparse", "re", "sys"):
        names.imported(module)
    names.imported("pandas", "", "pd")
    names.imported("pathlib", "Path")
    main = main_part(calls, library, files)

    def assembled() -> str:
        future = "from __future__ import annotations\n\n" * library.lazy_annotations
        folder = f"DATA = Path({quoted(data.absolute().as_posix())})"
        top = f"{future}{names.import_lines()}\n\n{folder}"
        return "\n\n\n".join([top, main, *_blocks(library.in_order()), _COMMAND]) + "\n"

    library.drop_unused_defaults()
    resolve_inner_calls(library, assembled(), data)
    return assembled(), library


def header_text(
    name: str, about: Mapping[str, Sequence[str]], checksums: Mapping[str, str], pins: Iterable[str]
) -> str:
    # Python takes "coding: x" in the first two lines for the encoding, so they hold no user's text.
    lines = [
        f"# Stand-alone analysis program, assembled by MAKS {__version__}.",
        f"# {'Needs:':<11}Python {platform.python_version()}; pip install {' '.join(pins)}",
    ]
    shown = f'"{name}"' if " " in name else name
    usage = {"Run": [f"python {shown} RESULTS.csv [--data FOLDER]"]}
    inputs = {"Inputs": [f"{file} SHA-256 {checksum}" for file, checksum in checksums.items()]}
    for label, texts in {**usage, **about, **inputs}.items():
        for place, text in enumerate(filter(None, texts)):
            lines += comment(text, label=f"{'' if place else label + ':':<11}")
    return "\n".join(lines) + "\n\n"


def ascii_text(text: str) -> str:
    """The same program: other characters are escaped in strings, and spelt out in comments."""
    if text.isascii():
        return text
    starts = [0, *(match.end() for match in re.finditer("\n", text))]
    plain = text
    for token in reversed(list(tokenize.generate_tokens(io.StringIO(text).readline))):
        if not token.string.isascii():
            start, end = (starts[line - 1] + column for line, column in (token.start, token.end))
            plain = plain[:start] + _ascii_token(token) + plain[end:]
    try:
        same = plain.isascii() and ast.dump(parse(plain)) == ast.dump(parse(text))
    except SyntaxError:
        same = False
    if not same:
        raise MaksError(
            "the ASCII copy would differ from it. In your functions, use only ASCII in names and "
            "between the braces of f-strings."
        )
    return plain


def _ascii_token(token: tokenize.TokenInfo) -> str:
    text = token.string
    if token.type == tokenize.COMMENT:
        text = unicodedata.normalize("NFKD", text.translate(_LOOKALIKES))
        text = re.sub("[\u0300-\u036f]", "", text)
    elif token.type == tokenize.STRING and re.match(r"[rR]['\"]", text):
        return ascii(ast.literal_eval(text))
    return text.encode("ascii", "backslashreplace").decode()


def _blocks(items: Sequence[Definition]) -> list[str]:
    """Constants stand together; functions apart."""
    blocks = []
    for constants, group in itertools.groupby(items, lambda item: item.is_constant):
        texts = [item.text for item in group]
        blocks += ["\n".join(texts)] if constants else texts
    return blocks
