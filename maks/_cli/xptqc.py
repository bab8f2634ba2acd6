"""Check the transport files about to be submitted against their source datasets."""

import argparse

_LISTS = {
    "datasets": ("NAME", "Check only these."),
    "drop": ("NAME", "Variables of the sources that are not submitted."),
    "rename": ("OLD=NEW", "Variables that are submitted under another name."),
    "order": ("NAME", "The expected order of variables; by default the source's."),
    "keys": ("NAME", "The variables by which the rows must be sorted."),
}


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A variable's name counts in each dataset that has it, and AE.AESEQ in AE alone."
    )
    parser.add_argument("basedir", metavar="BASEDIR", help="The folder of source datasets.")
    parser.add_argument("compdir", metavar="COMPDIR", help="The folder of transport files.")
    for name, (metavar, purpose) in _LISTS.items():
        parser.add_argument(f"--{name}", nargs="+", action="extend", metavar=metavar, help=purpose)
    parser.add_argument("--keep", action="store_true", help="Keep the QC files, beside the report.")
    parser.add_argument("--encoding", help="Of files that do not tell theirs, such as wlatin1.")
    parser.add_argument("--html", metavar="FILE", help="The report; by default xptqc.html here.")


def run(args: argparse.Namespace) -> int:
    from maks._tools.qc.xptqc import xptqc

    result = xptqc(**vars(args))
    print(result)
    return 0 if result.clean else 1
