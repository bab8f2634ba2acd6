"""Write the specification of reports or steps, a workbook each, with the study's rule tables."""

import argparse
from pathlib import Path

from maks._cli.studies import add_study_option, study_if_any


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names", metavar="NAME", nargs="*", help="A report or a step; by default all of both."
    )
    parser.add_argument(
        "--output",
        metavar="DIR",
        type=Path,
        default=Path("maks-specs"),
        help="Where to put them; by default maks-specs.",
    )
    add_study_option(parser)


def run(args: argparse.Namespace) -> int:
    from maks._evidence.specs.spec import write_specifications

    for path in write_specifications(args.names, args.output, study_if_any(args.study)):
        print(path, flush=True)
    return 0
