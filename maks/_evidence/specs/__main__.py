"""For contributors: write the files of the checkout that are made from the reports."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from maks._core.atomic import write_text
from maks._evidence.specs.behaviour import RECORDED_DIR, observe, recorded_file, recorded_text
from maks._evidence.specs.declarations import built_in
from maks._evidence.specs.reference import reference_text
from maks._evidence.specs.shared_messages import SHARED_MESSAGES_FILE, shared_messages_text
from maks._evidence.specs.stubs import stub_text
from maks._evidence.specs.trials import TrialStudy
from maks._host.plugins import installed_registry

_CHECKOUT = Path(__file__).resolve().parents[3]


def generated_files() -> dict[Path, str]:
    registry = installed_registry()
    return {
        _CHECKOUT / "maks" / "_calls.pyi": stub_text(built_in(registry)),
        _CHECKOUT / "docs" / "reports.md": reference_text(registry),
    }


def _record_trials(names: Sequence[str]) -> Iterator[Path]:
    """Record the shared messages, and these built-in reports or else all. Gives each file."""
    reports = {report.name: report for report in built_in(installed_registry())}
    if unknown := [name for name in names if name not in reports]:
        raise SystemExit(f"There is no built-in report {', '.join(unknown)}.")
    for file in RECORDED_DIR.glob("*.json"):
        if file.stem not in reports and file != SHARED_MESSAGES_FILE:
            file.unlink()
    study = TrialStudy()
    write_text(SHARED_MESSAGES_FILE, shared_messages_text(study))
    yield SHARED_MESSAGES_FILE
    for name in names or reports:
        write_text(recorded_file(name), recorded_text(observe(reports[name], study)))
        yield recorded_file(name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m maks._evidence.specs", description=__doc__)
    parser.add_argument(
        "--trials",
        metavar="REPORT",
        nargs="*",
        help="Also record the trial runs of these reports, or of all. All take minutes.",
    )
    trials = parser.parse_args().trials
    if not (_CHECKOUT / "pyproject.toml").is_file():
        raise SystemExit("This needs a checkout of MAKS, installed with `pip install -e .`.")
    if problems := installed_registry().problems:
        raise SystemExit("\n".join(problems))
    for path, text in generated_files().items():
        write_text(path, text)
        print(path)
    if trials is not None:
        for path in _record_trials(trials):
            print(path, flush=True)


if __name__ == "__main__":
    main()
