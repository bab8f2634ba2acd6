"""Compare two datasets, or two folders of them, in the manner of PROC COMPARE."""

import argparse


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("base", metavar="BASE", help="A dataset file or a folder.")
    parser.add_argument("compare", metavar="COMPARE", help="What it is compared with.")
    parser.add_argument(
        "--keys",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="The variables that identify a row; without them, rows are matched by position. "
        "In folders, a name counts wherever it exists, and AE.AESEQ in AE alone.",
    )
    parser.add_argument(
        "--tolerance", type=float, metavar="X", help="How far numbers may differ (default 1e-8)."
    )
    parser.add_argument(
        "--relative-tolerance", type=float, metavar="X", help="The same, as a share of their size."
    )
    parser.add_argument("--encoding", help="Of files that do not tell theirs, such as wlatin1.")
    parser.add_argument("--html", metavar="FILE", help="Also write the report as HTML.")


def run(args: argparse.Namespace) -> int:
    from maks._tools.qc.compare import compare

    result = compare(
        args.base,
        args.compare,
        args.keys,
        tolerance=args.tolerance,
        relative_tolerance=args.relative_tolerance,
        encoding=args.encoding,
        html=args.html,
    )
    print(result)
    if args.html:
        print(f"\nReport: {args.html}")
    return 0 if result.equal else 1
