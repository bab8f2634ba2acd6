"""Compare two deliveries cell by cell, and write the differences as a web page and as CSV."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from maks._core.errors import MaksError
from maks._core.keeping import writing_sealed
from maks._core.sheets import write_csv
from maks._tools.delivery.differences import Difference, delivery_folder, differences
from maks._tools.delivery.differences_page import differences_html, extent, tally

_CELL_COLUMNS = ("variable", "level", "stat", "old", "new", "change")
_COLUMNS = ("output", "cell", *_CELL_COLUMNS)


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", type=Path, help="An output folder, or a study.")
    parser.add_argument("new", metavar="NEW", type=Path, help="The later one.")
    parser.add_argument(
        "--output",
        "-o",
        metavar="FILE",
        type=Path,
        help="The HTML report; by default diff.html in NEW's output folder.",
    )


def run(args: argparse.Namespace) -> int:
    old, new = delivery_folder(args.old), delivery_folder(args.new)
    page: Path = args.output or new / "diff.html"
    if page.suffix.lower() not in (".html", ".htm"):
        raise MaksError(f"--output is {page}. Give a file name that ends in .html.")
    found = differences(old, new)
    table = page.with_suffix(".cells.csv")
    with writing_sealed(page) as batch:
        batch.part(page).write_text(differences_html(old, new, found), "utf-8", newline="\n")
        with batch.part(table).open("w", encoding="utf-8", newline="") as file:
            write_csv(file, _COLUMNS, _rows(found))
    differing = [difference for difference in found if difference.status != "same"]
    for difference in differing:
        print(f"{difference.status}: {difference.stem}: {extent(difference)}".rstrip(": "))
    print(tally(found), page, sep="\n")
    return 1 if differing else 0


def _rows(found: Sequence[Difference]) -> Iterator[list[object]]:
    for difference in found:
        for row in difference.cells.to_dict("records"):
            groups = [f"{key}={value}" for key, value in row.items() if key not in _CELL_COLUMNS]
            yield [difference.stem, "; ".join(groups), *(row[name] for name in _CELL_COLUMNS)]
