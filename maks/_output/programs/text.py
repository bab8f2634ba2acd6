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
from maks._output.programs.definitions import Definition
from maks._output.programs.inner_calls import resolve_inner_calls
from maks._output.programs.layout import comment
from maks._output.programs.library import Library
from maks._output.programs.literals import quoted
from maks._output.programs.main_function import MAIN, main_function_text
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
_LABEL_WIDTH = 11
_LOOKALIKES = str.maketrans(
    {"µ": "u", "≤": "<=", "≥": ">=", "×": "x", "±": "+/-", "–": "-", "—": "-", "−": "-", "ß": "ss"}
    | {"‘": "'", "’": "'", "“": '"', "”": '"', "„": '"'}
)


def body_text(
    calls: Sequence[Call], data: Path, files: Mapping[Path, str], snapshot: Snapshot
) -> tuple[str, Library]:
    """The program without its header, and the library of what it holds."""
    names = Names("DATA", MAIN, "parser", "command")
    for module in ("argparse", "re", "sys"):
        names.imported(module)
    names.imported("pandas", wanted="pd")
    names.imported("pathlib", "Path")
    library = Library(names, snapshot, calls)
    main = main_function_text(calls, library, files)
    library.definitions.remove_unused_defaults()
    resolve_inner_calls(library, _assemble(main, library, data), data)
    return _assemble(main, library, data), library


def _assemble(main: str, library: Library, data: Path) -> str:
    top = [library.names.import_lines(), f"DATA = Path({quoted(data.absolute().as_posix())})"]
    if library.copier.needs_lazy_annotations:
        top.insert(0, "from __future__ import annotations")
    blocks = ["\n\n".join(top), main, *_blocks(library.definitions.in_order()), _COMMAND]
    return "\n\n\n".join(blocks) + "\n"


def header_text(
    name: str, about: Mapping[str, Sequence[str]], checksums: Mapping[str, str], pins: Iterable[str]
) -> str:
    # Python takes "coding: x" in the first two lines for the encoding, so they hold no user's text.
    needs = "Needs:".ljust(_LABEL_WIDTH)
    lines = [
        f"# Stand-alone analysis program, assembled by MAKS {__version__}.",
        f"# {needs}Python {platform.python_version()}; pip install {' '.join(pins)}",
    ]
    shown = f'"{name}"' if " " in name else name
    usage = {"Run": [f"python {shown} RESULTS.csv [--data FOLDER]"]}
    inputs = {"Inputs": [f"{file} SHA-256 {checksum}" for file, checksum in checksums.items()]}
    for label, texts in {**usage, **about, **inputs}.items():
        for place, text in enumerate(filter(None, texts)):
            shown_label = f"{label}:" if place == 0 else ""
            lines += comment(text, label=shown_label.ljust(_LABEL_WIDTH))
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
    """Neighbouring constants share a block, and each function has its own."""
    blocks = []
    for are_constants, group in itertools.groupby(items, lambda item: item.is_constant):
        texts = [item.text for item in group]
        if are_constants:
            blocks.append("\n".join(texts))
        else:
            blocks += texts
    return blocks
