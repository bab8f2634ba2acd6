"""Look at a folder of SDTM data, and write a DEFSTUDY.TXT, a STUDYVAT.csv and a plan.csv."""

import argparse
from pathlib import Path

from maks._cli import warn
from maks._core.errors import some
from maks._input.settings.defstudy import READING_KEYS, STUDY_KEYS
from maks._tools.delivery.starter import start_study


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="SDTM_DIR", help=STUDY_KEYS["data"])
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path(),
        help="The study's folder; by default the current one.",
    )
    parser.add_argument(
        "--force", action="store_true", help="Replace existing files; each is kept as NAME.bak."
    )
    for key in READING_KEYS:
        parser.add_argument(f"--{key.replace('_', '-')}", help=STUDY_KEYS[key])


def run(args: argparse.Namespace) -> int:
    reading = {key: getattr(args, key) for key in READING_KEYS if getattr(args, key)}
    starter = start_study(args.data, args.folder, force=args.force, reading=reading)
    faults: dict[str, list[str]] = {}
    for name, trial in starter.left_out.items():
        if not trial.lacks_data:
            faults.setdefault(trial.problem, []).append(name)
    for problem, names in faults.items():
        warn(f"{some(names)}: switched off with # in the plan. {problem}")
    for path in starter.written:
        print(path)
    if starter.kept:
        print(f"The earlier files are now {', '.join(path.name for path in starter.kept)}.")
    if lacking := [name for name, trial in starter.left_out.items() if trial.lacks_data]:
        print(f"The data cannot serve {', '.join(lacking)}; `maks check` says why.")
    if starter.periods:
        print(
            "EX shows several dosing periods. To report by period and treatment, remove the # "
            f'before "periods = {starter.periods}" in DEFSTUDY.TXT.'
        )
    study = "" if args.folder.resolve() == Path.cwd().resolve() else f' --study "{args.folder}"'
    print(f"The plan has {starter.outputs} outputs. To make them: maks run{study}")
    return 0
