"""The command line. Nothing heavy is imported until a command is known.

A command is a module with `arguments(parser)` and `run(args)`, which returns the exit code.
"""

import argparse
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from maks._core.errors import MaksError, MaksWarning, did_you_mean
from maks._version import __version__

COMMANDS = {
    "demo": ("maks._cli.demo", "Make the demo study and its whole delivery."),
    "init": ("maks._cli.init", "Start a study from a folder of SDTM data."),
    "list": ("maks._cli.listing", "Name the reports."),
    "check": ("maks._cli.check", "List what in the data would affect the tables."),
    "run": ("maks._cli.run", "Make every output of a plan."),
    "verify": ("maks._cli.verify", "Say which outputs no longer match their inputs."),
    "diff": ("maks._cli.diff", "Compare two deliveries cell by cell."),
    "derive": ("maks._cli.derive", "Write a domain's analysis dataset."),
    "compare": ("maks._cli.compare", "Compare two datasets, or two folders of them."),
    "xptqc": ("maks._cli.xptqc", "Check transport files against their sources."),
    "tracker": ("maks._cli.tracker", "Write the master tracker of a delivery."),
    "catalogue": ("maks_catalogue.command", "Build the browsable catalogue of reports."),
    "validate": ("maks._cli.validate", "Write the validation report of this installation."),
    "spec": ("maks._cli.spec", "Write the specification of a report or step."),
    "new-plugin": ("maks._cli.new_plugin", "Start a plugin package."),
}

_HELP = """\
usage: maks REPORT TABNUM [options]
       maks COMMAND [arguments]

Tables, listings and figures of a clinical study report, straight from CDISC SDTM.

Every report is a command: ae, tbase, timenum, lb, vs and the others that `maks list` names.
  maks ae 14.3.1 --pop SAFETY --formats "rtf pdf"
`maks report NAME TABNUM` runs a report whatever its name, even if a command has it too.

commands:
{commands}

`maks COMMAND --help` and `maks REPORT --help` give the options; `maks --version` the version.
Exit code: 0 if all is well, 1 for findings or failed outputs, 2 for an error.
"""


class Parser(argparse.ArgumentParser):
    """Mistakes become a MaksError, with a suggestion for a misspelt option."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        unknown = message.partition("unrecognized arguments: ")[2].split("=")[0].split()
        hint = did_you_mean(unknown[0], self._option_string_actions) if unknown else ""
        raise MaksError(f"{message}.{hint} See `{self.prog} --help`.")


def console() -> NoReturn:
    """`main` in a process of its own, which is tuned for a short life."""
    # Importing pandas makes many objects and no garbage; so does the end of the process. Looking
    # for garbage then costs a fifth of a small table's time. Nothing here multiplies matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 10, 10)
    code = main()
    gc.freeze()
    sys.exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may not hold every character of the data.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", MaksWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except MaksError as error:
        print(f"maks: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("maks: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"maks: error: {place}{error.strerror or error}.", file=sys.stderr)
        return 2


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _dispatch(words: list[str]) -> int:
    if words and words[0].startswith("--study"):  # also allowed before the command
        taken = 1 if "=" in words[0] else 2
        words = words[taken : taken + 1] + words[:taken] + words[taken + 1 :]
    if not words or words[0] in ("-h", "--help", "help"):
        lines = [f"  {name:<12}{purpose}" for name, (_, purpose) in COMMANDS.items()]
        print(_HELP.format(commands="\n".join(lines)), end="")
        return 0
    name, *rest = words
    if name == "--version":
        print(f"maks {__version__}")
        return 0
    if name == "report" and rest and not _is_tabnum(rest[0]):
        if rest[0].startswith("-"):
            raise MaksError("Name a report: maks report NAME TABNUM [options].")
        return _run_report(rest[0], rest[1:])
    if name not in COMMANDS or _is_call_of_report(name, rest):
        return _run_report(name, rest)
    module, purpose = COMMANDS[name]
    command, parser = importlib.import_module(module), Parser(prog=f"maks {name}")
    parser.description = command.__doc__ or purpose
    command.arguments(parser)
    return int(command.run(parser.parse_args(rest)))


def _run_report(name: str, words: list[str]) -> int:
    return int(importlib.import_module("maks._cli.report").run(name, words, list(COMMANDS)))


def _is_call_of_report(name: str, words: list[str]) -> bool:
    """A plugin's report may have the name of a command that came later. Its tabnum tells."""
    if words and words[0].startswith("--study"):
        words_after_study = words[1:] if "=" in words[0] else words[2:]
    else:
        words_after_study = words
    if not words_after_study or not _is_tabnum(words_after_study[0]):
        return False
    try:
        return importlib.import_module("maks._cli.report").find_report(name, words) is not None
    except MaksError:
        # A study that cannot be opened has no reports. The command may not need the study.
        return False


def _is_tabnum(word: str) -> bool:
    return word[:1].isdigit() and not os.path.exists(word)  # noqa: PTH110
