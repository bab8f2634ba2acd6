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

from maks._errors import MaksError
from maks._program.analysis import MAIN, main_part
from maks._program.layout import comment, printable
from maks._program.library import Definition, Library
from maks._program.literals import quoted
from maks._program.moment import Moment
from maks._program.names import Names
from maks._program.rehearsal import resolve_inner_calls
from maks._program.sources import parse
from maks._record import Call
from maks._version import __version__

_COMMAND = r"""
def main():
    parser = argparse.ArgumentParser(description="Calculate, write and print the results.")
    parser.add_argument("results", nargs="?", type=Path, help="the CSV file to write")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of SDTM files")
    options = parser.parse_args()
    results = analyse(options.data)
    if options.results:
        # An apostrophe keeps a spreadsheet from running text as a formula.
        formula = r"^(?=['\s]*[=+\-@])(?![+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?\Z)"
        cells = results.astype("str").fillna("").map(lambda cell: re.sub(formula, "'", cell))
        cells["value"] = results["value"].astype("str").str.removesuffix(".0")
        cells.to_csv(options.results, index=False, lineterminator="\n")
    # On the screen, the statistics stand side by side.
    keys = [name for name in results if name not in ("stat", "value")]
    rows = results.groupby(keys, sort=False, dropna=False).ngroup()
    values = results["value"].groupby([rows, results["stat"]]).sum(min_count=1).unstack()
    table = results[keys].drop_duplicates(ignore_index=True).join(values)
    sys.stdout.reconfigure(errors="backslashreplace")
    print(table.to_string(index=False, na_rep="", float_format="{:.10g}".format))


if __name__ == "__main__":
    main()
""".strip()
_LOOKALIKES = str.maketrans(
    {"µ": "u", "≤": "<=", "≥": ">=", "×": "x", "±": "+/-", "–": "-", "—": "-", "−": "-", "ß": "ss"}
    | {"‘": "'", "’": "'", "“": '"', "”": '"', "„": '"'}
)


def body_text(
    calls: Sequence[Call], data: Path, files: Mapping[Path, str], moment: Moment
) -> tuple[str, Library]:
    """All but the header."""
    library = Library(names := Names("DATA", MAIN, "main"), moment)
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

    resolve_inner_calls(library, assembled(), data)
    return assembled(), library


def header_text(
    name: str, about: Sequence[tuple[str, str]], checksums: Mapping[str, str], pins: Iterable[str]
) -> str:
    # Python takes "coding: x" in the first two lines for the encoding, so they hold no user's text.
    lines = [f"# Stand-alone analysis program, assembled by MAKS {__version__}.", "#"]
    for label, text in about:
        lines += comment(text, label=f"{label:<11}")
    shown = f'"{name}"' if " " in name else name
    lines += [
        f"# {'Run:':<11}python {printable(shown)} RESULTS.csv [--data FOLDER]",
        f"# {'Python:':<11}{platform.python_version()}",
        f"# {'Packages:':<11}pip install {' '.join(pins)}",
        "# Input files, with their SHA-256:",
        *(f"#   {checksum}  {printable(file)}" for file, checksum in checksums.items()),
    ]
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
