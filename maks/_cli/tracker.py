"""Write DIR/MasterTracker.xlsx: the programs and outputs of a delivery, and what they lack."""

import argparse

from maks._tools.qc.tracker import tracker
from maks._tools.qc.tracker.model import ISSUES


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="The folder of a delivery or a MAKS study.")
    parser.add_argument(
        "--layout",
        nargs="+",
        action="extend",
        metavar="LAYOUT",
        help="The preset develop or production, or folders such as develop=programs/{sheet} for "
        "develop, validation, lst and output.",
    )
    parser.add_argument(
        "--ignore",
        nargs="+",
        action="extend",
        metavar="ISSUE",
        help=f"Issues to switch off, in their words or as: {', '.join(ISSUES)}.",
    )
    parser.add_argument(
        "--git", action="store_true", help="Take people and times from git's history."
    )


def run(args: argparse.Namespace) -> int:
    result = tracker(**vars(args))
    print(result)
    return 0 if result.clean else 1
