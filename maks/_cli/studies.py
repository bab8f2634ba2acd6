"""How a command finds its study."""

import argparse
from pathlib import Path

from maks._host.workspace import StudyAddress, Workspace
from maks._input.settings.defstudy import find_defstudy, nearest_defstudy


def add_study_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--study",
        metavar="DIR",
        type=Path,
        help="The study's folder or its DEFSTUDY.TXT; by default the nearest one.",
    )


def open_study(given: Path | None) -> Workspace:
    file = find_defstudy(given or Path.cwd(), upwards=given is None)
    return Workspace(StudyAddress(file, Path.cwd()))


def study_if_any(given: Path | None) -> Workspace | None:
    """For commands that need no study, but know its plugin's reports where there is one."""
    return open_study(given) if given or nearest_defstudy(Path.cwd()) else None
