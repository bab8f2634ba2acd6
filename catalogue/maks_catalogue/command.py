"""Build a static site with examples of every installed report, run on the demo study."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from maks._core.errors import MaksError

_MOST_JOBS = 4


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("maks-catalogue"),
        help="Where to put it; by default maks-catalogue. Your own files there are left alone.",
    )
    parser.add_argument(
        "--only", metavar="REPORT", nargs="+", default=(), help="A site of just these reports."
    )
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        default=min(os.cpu_count() or 1, _MOST_JOBS),
        help=f"The number of processes; by default one for each core, up to {_MOST_JOBS}.",
    )


def run(args: argparse.Namespace) -> int:
    if args.jobs < 1:
        raise MaksError(f"--jobs is {args.jobs}. Give 1 or more.")
    folder = args.folder.absolute()
    problems = _build(folder, " ".join(args.only).replace(",", " ").split(), args.jobs)
    for problem in problems:
        print(f"failed: {problem}", file=sys.stderr)
    print(f"Open {folder / 'index.html'} in a browser.")
    return 1 if problems else 0


def _build(folder: Path, only: Sequence[str], jobs: int) -> list[str]:
    """Build the site and return what failed. The folder is not touched until the site is whole."""
    # Imported here, so that --help does not wait for pandas.
    from maks._host.plugins import installed_registry
    from maks_catalogue.examples import all_examples
    from maks_catalogue.folder import check_free, publish
    from maks_catalogue.making import demo_study, make_all
    from maks_catalogue.site import EXAMPLES, TOP_FILES, write_site

    registry = installed_registry()
    wanted = {registry.report(name) for name in only} or set(registry.reports.values())
    examples = [example for example in all_examples(registry) if example.report in wanted]
    check_free(folder, TOP_FILES)
    print(f"Running {len(examples)} examples on the demo study.", flush=True)
    with tempfile.TemporaryDirectory(prefix="maks-", ignore_cleanup_errors=True) as scratch:
        study = demo_study(Path(scratch, "study"))
        site = Path(scratch, "site")
        made = {}
        for one in make_all(examples, study, site / EXAMPLES, jobs):
            made[one.name] = one
            print(f"{len(made):>4}/{len(examples)}  {one.name}", flush=True)
        write_site(site, registry, examples, made)
        publish(site, folder)
    failed = [f"{name}: {problem}" for name, one in made.items() for problem in one.problems]
    return [*registry.problems, *failed]
