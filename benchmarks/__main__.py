"""Measure MAKS beside its peers, and print the figures as a Markdown table.

It needs the extra `bench` and the CDISC pilot study. The exit code is 1 if a target is missed.
"""

import argparse
import compileall
import importlib.metadata
import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks.measures import MEASURES, Bench

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_PACKAGES = ("maks", "pandas", "rtflite", "csrlite", "python-docx", "reportlab", "pyreadstat")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--sdtm", type=Path, default=_DATA / "cdiscpilot01", help="The pilot's SDTM."
    )
    parser.add_argument("--adam", type=Path, default=_DATA / "cdiscpilot01-adam", help="Its ADaM.")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--repeat", type=int, default=3, help="Runs to take the median of.")
    parser.add_argument("--work", type=Path, help="A folder in which to keep the large studies.")
    args = parser.parse_args()
    if not args.sdtm.is_dir():
        parser.error(f"the pilot's SDTM is not in {args.sdtm}; name its folder with --sdtm")

    # An installed MAKS has its bytecode, as the peers have.
    for package in ("maks", "plugins"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _PACKAGES)
    machine = f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}"
    print(f"{machine}, Python {platform.python_version()}; {versions}\n")
    print("| Work | MAKS | Against | Result | Target | Met |\n|---|---|---|---|---|---|")
    missed = 0
    with tempfile.TemporaryDirectory() as temporary:
        work = (args.work or Path(temporary)).absolute()
        work.mkdir(parents=True, exist_ok=True)
        bench = Bench(args.sdtm.absolute(), args.adam.absolute(), work, args.repeat)
        for name in args.only:
            for figure in MEASURES[name](bench):
                met = "yes" if figure.met else "no"
                cells = [*figure[:-1], met]
                print(f"| {' | '.join(cells)} |", flush=True)
                if not figure.met:
                    missed += 1
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
