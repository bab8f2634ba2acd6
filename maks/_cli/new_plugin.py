"""Start a plugin: an installable package with a working report, VAT rows and tests."""

import argparse
from pathlib import Path

import maks
from maks._cli import COMMANDS
from maks._tools.scaffold import plugin_name, project_name, write_plugin


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="The name of its first report. The package is maks_NAME."
    )
    parser.add_argument(
        "folder", metavar="DIR", nargs="?", type=Path, help="Where to put it; by default maks-NAME."
    )


def run(args: argparse.Namespace) -> int:
    name = plugin_name(args.name, taken=[*COMMANDS, "help", *dir(maks)])
    folder = args.folder or Path(project_name(name))
    write_plugin(name, folder)
    print(
        f"Wrote the plugin to {folder.absolute()}\n\n"
        f"Its report is in {Path(f'maks_{name}', 'reports.py')}. In its folder, run:\n"
        '  pip install -e ".[test]"\n'
        "  pytest\n"
        f"Then, in a study:\n  maks {name} 14.3.9"
    )
    return 0
