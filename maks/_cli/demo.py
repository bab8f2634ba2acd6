"""Write a simulated study with its configuration and plan, and make its whole delivery."""

import argparse
from pathlib import Path

from maks._cli.run import run_plan
from maks._tools.delivery.deliver import Choices
from maks._tools.delivery.demo import open_demo_study
from maks._tools.demo import DESIGNS


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("maks-demo"),
        help="Where to put it; by default maks-demo.",
    )
    parser.add_argument(
        "--design",
        choices=list(DESIGNS),
        default="parallel",
        help="Parallel groups (the default), a 2 x 2 cross-over, or a controlled period with an "
        "open-label extension.",
    )


def run(args: argparse.Namespace) -> int:
    print(f"Writing the demo study to {args.folder.absolute()}", flush=True)
    workspace = open_demo_study(args.folder, design=args.design)
    # The demo's data have faults on purpose, and the index lists them.
    code = run_plan(workspace, workspace.settings.folder / "plan.csv", Choices(), warnings=False)
    print(
        f"\nOpen index.html in a browser, or combined.pdf. Then, in {args.folder}, try:\n"
        "  maks ae 1 --where \"AESER = 'Y'\"\n"
        "  maks run       (after a change to plan.csv or STUDYVAT.csv)"
    )
    return code
