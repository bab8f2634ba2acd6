"""The files that start a study: DEFSTUDY.TXT, a STUDYVAT and a plan, from a look at the data."""

import csv
import functools
import io
import os
import re
import string
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from maks._analysis.arms import arm_order, is_an_arm
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._analysis.undeclared_periods import period_variable
from maks._core.atomic import writing_together
from maks._core.errors import MaksError
from maks._core.record import Recorder
from maks._core.resources import STUDY_CONFIG_DIR
from maks._core.sheets import write_csv
from maks._host.workspace import StudyAddress, Workspace
from maks._input.domains.domain import Domain
from maks._input.settings.data_folders import as_setting, data_folders
from maks._input.settings.defstudy import FILE_NAME, STUDY_KEYS, resolve_path
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks._input.vat.layer import COLUMNS
from maks._tools.delivery.trials import Trial, try_report
from maks.steps._values import column

_TEMPLATES = STUDY_CONFIG_DIR / "templates"
_SET_BY_TEMPLATE = ("data", "output", "studyvat", "formats", "ctcae_assume")
# Files that would compete with a starter file, had they been left beside it.
_OTHER_FORMS = (f"{FILE_NAME}.txt", "STUDYVAT.xlsx", "plan.xlsx")
# Trial design and elements: no report shows their variables.
_NOT_REPORTED = ("TA", "TD", "TE", "TI", "TM", "TS", "TV", "SE")
# The ICH E3 section for reports that the template plan does not name.
_THIRD_PARTY_SECTION = {"table": "14.9.1", "figure": "14.9.1", "listing": "16.2.19"}
_PERIODS_FOUND = (
    "EX shows several dosing periods. With the next line, each has its own baseline and emergence, "
    "and colvar = TRTA gives a column for each treatment."
)


class StarterPlan(NamedTuple):
    text: str
    outputs: int
    left_out: dict[str, Trial]
    """The reports that the data cannot serve."""


@attrs.frozen
class Starter:
    written: list[Path]
    kept: list[Path]
    outputs: int
    left_out: dict[str, Trial]
    """The reports that the data cannot serve."""
    periods: str = ""
    """The variable of EX that shows several dosing periods, if one does."""


def start_study(
    data: Path | str, folder: Path, *, force: bool = False, reading: Mapping[str, str] | None = None
) -> Starter:
    """`reading` has the settings without which the data cannot be read, such as `encoding`."""
    folders = data_folders(data, functools.partial(resolve_path, Path.cwd()), "maks init")
    folder = folder.absolute()
    reading = reading or {}
    if any(folder.resolve().is_relative_to(each.resolve()) for each in folders):
        raise MaksError(
            f"{folder} is in the data folder, and MAKS never writes there. Name another folder "
            "for the study: maks init SDTM_DIR DIR"
        )
    names = (FILE_NAME, "STUDYVAT.csv", "plan.csv")
    paths = [resolve_path(folder, name) for name in names]
    other_forms = [resolve_path(folder, name) for name in _OTHER_FORMS]
    there = [path for path in (*paths, *other_forms) if path.is_file()]
    if there and not force:
        raise MaksError(
            f"{folder} already has {', '.join(path.name for path in there)}, so nothing was "
            "written. Name another folder, or add --force to write the starter files anew."
        )
    workspace = Workspace(StudyAddress(None, folder, {"data": folders, **reading}))
    vat = _csv((*COLUMNS, "comment"), [*_arm_rows(workspace), *_unknown_rows(workspace)])
    plan, periods = starter_plan(workspace), _period_variable(workspace)
    setting = as_setting([_path_from(folder, each) for each in folders])
    texts = (defstudy_text(setting, reading, periods), vat, plan.text)
    with writing_together() as batch:
        batch.moves |= {path: _backup_path(path) for path in there}
        for path, text in zip(paths, texts, strict=True):
            batch.part(path).write_bytes(_encoded(text))
    return Starter(paths, list(batch.moves.values()), plan.outputs, plan.left_out, periods)


def _backup_path(path: Path) -> Path:
    backup = path.with_name(f"{path.name}.bak")
    return _backup_path(backup) if backup.exists() else backup


def _encoded(text: str) -> bytes:
    """Excel reads a file as UTF-8 only if it starts with the byte order mark."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _path_from(folder: Path, data: Path) -> str:
    """The path of the data: relative if they are near the study, and so likely to move with it."""
    folder, data = folder.resolve(), data.resolve()
    if any(data.is_relative_to(near) for near in (folder, folder.parent) if near != near.parent):
        return Path(os.path.relpath(data, folder)).as_posix()
    return str(data)


def _period_variable(workspace: Workspace) -> str:
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    return period_variable(Subjects(sources, {}).doses)


def defstudy_text(data: str, reading: Mapping[str, str], periods: str = "") -> str:
    """`periods` is the variable to propose for that setting."""

    def setting(key: str, help: str, value: str) -> str:
        lines = [f"# {line}" for line in textwrap.wrap(help, 98)]
        line = f"{key} = {reading[key]}" if key in reading else f"#{key} = {value}".rstrip()
        return "\n".join([*lines, line, ""])

    study = [setting(k, help, "") for k, help in STUDY_KEYS.items() if k not in _SET_BY_TEMPLATE]
    parameters = [
        setting(key, spec.help + _choices(spec.choices), spec.default_text)
        for key, spec in specs_of(Parameters).items()
        if key not in _SET_BY_TEMPLATE and not (key == "periods" and periods)
    ]
    if periods:
        study.insert(0, setting("periods", _PERIODS_FOUND, periods))
    template = string.Template((_TEMPLATES / FILE_NAME).read_text("utf-8"))
    return template.substitute(data=data, study="\n".join(study), defaults="\n".join(parameters))


def _choices(choices: Sequence[str]) -> str:
    return f" One of: {', '.join(choices)}." if choices else ""


def _arm_rows(workspace: Workspace) -> Iterator[dict[str, object]]:
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    subjects = Subjects(sources, {}).everyone
    for name in ("ARMCD", "ACTARMCD"):
        shown = sources.attributes(name, "DM")
        arms = [(code, shown.show(code)) for code in column(subjects, name).unique() if code]
        assigned = [arm for arm in arms if is_an_arm(*arm)]
        assigned.sort(key=lambda arm: arm_order(*arm))
        for order, (code, text) in enumerate(assigned, 1):
            yield {"vname": name, "domain": "DM", "orvalue": code, "torder": order, "tvalue": text}


def _unknown_rows(workspace: Workspace) -> Iterator[dict[str, object]]:
    """A row for each variable, qualifier and test that no VAT knows.

    It sets no label or vmode, since those would override what a later data cut says.
    """
    for code in workspace.store.codes():
        try:
            domain = None if code in _NOT_REPORTED else workspace.store.get(code)
            found = _descriptions(domain) if domain else {}
        except MaksError:
            # The trials of the domain's reports name the fault.
            continue
        for name, comment in found.items():
            if not workspace.vat.knows(name, code) and re.fullmatch(r"\w[\w-]*", name):
                yield {"vname": name, "domain": code, "comment": comment}


def _descriptions(domain: Domain) -> dict[str, str]:
    found = {name: ("Variable", item.label) for name, item in domain.variables.items()}
    found |= {name: ("Qualifier", item.label) for name, item in domain.qualifiers.items()}
    found |= {name: ("Test", label) for name, label in domain.tests.items()}
    return {name: ": ".join(filter(None, words)) for name, words in found.items()}


def starter_plan(workspace: Workspace) -> StarterPlan:
    """A plan with the reports that the data can serve.

    A row that fails is left out if the study lacks its data, or if it has options of its own.
    Any other row that fails is switched off with #, and its comment says why.
    """
    rows = []
    failed: dict[str, Trial] = {}
    planned: set[tuple[str, str]] = set()
    for row in _candidate_rows(workspace):
        name = row["report"]
        # The template's rows with one report and number are alternatives, the best first.
        if (name, row["tabnum"]) in planned:
            continue
        options = {k: v for k, v in row.items() if v and k not in ("report", "tabnum", "comment")}
        trial = try_report(workspace, name, options)
        if trial.problem:
            failed[name] = trial
            if trial.lacks_data or options:
                continue
            row = row | {"report": f"#{name}", "comment": trial.problem}
        planned.add((name, row["tabnum"]))
        rows.append(row)
    served = [row["report"] for row in rows if not row["report"].startswith("#")]
    used = [key for row in rows for key, value in row.items() if value and key != "comment"]
    header = dict.fromkeys(["report", "tabnum", "t1", "t2", "pop", "where", *used, "comment"])
    left_out = {name: trial for name, trial in failed.items() if name not in served}
    return StarterPlan(_csv(list(header), rows), len(served), left_out)


def _candidate_rows(workspace: Workspace) -> Iterator[dict[str, str]]:
    """The template's rows, then each report that it doesn't know."""
    reports = workspace.registry.reports
    with (_TEMPLATES / "plan.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file, restval="") if row["report"] in reports]
    yield from rows
    known = {row["report"] for row in rows}
    others = [report for report in reports.values() if report.name not in known]
    for number, report in enumerate(others, 1):
        yield {"report": report.name, "tabnum": f"{_THIRD_PARTY_SECTION[report.kind]}.{number}"}


def _csv(header: Sequence[str], rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    write_csv(text, header, ([row.get(name) for name in header] for row in rows))
    return text.getvalue()
