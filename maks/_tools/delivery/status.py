"""Whether each output still matches its inputs, judged by content."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from maks._core.errors import MaksError, some
from maks._core.keeping import sha256_of
from maks._host import inputs
from maks._host.inputs import Input, named_path
from maks._host.manifest import SUFFIX, Manifest, manifest_if_any, read_manifest
from maks._host.request import Request
from maks._host.workspace import Workspace
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks._tools.delivery.plan import Plan, read_plan, study_plan

State = Literal["current", "stale", "missing"]
_Plans = dict[tuple[str, bool], Plan | None]
"""The plans read so far, by name and whether as shells. None stands for one with mistakes."""


@attrs.frozen
class OutputState:
    report: str
    kind: str
    tabnum: str
    stem: str
    """The name of its files, without their endings."""
    state: State
    reasons: tuple[str, ...] = ()
    title: str = ""
    files: Mapping[str, Path] = attrs.field(factory=dict)
    """Those that exist, by ending: rtf, pdf, results.csv, log…"""
    user: str = ""
    time: str = ""
    """ISO 8601; empty, like `user`, for an output that was never made."""
    planned: bool = True
    """False for an output that is in the folder but not in the plan, as a direct call's is."""
    manifest: Manifest | None = None


def output_states(workspace: Workspace, plan: Path | None = None) -> list[OutputState]:
    """The outputs of the plan (by default the study's) in its order, then the folder's others."""
    path = plan or study_plan(workspace.settings.folder)
    entries = read_plan(workspace, path).entries if path else ()
    states = [planned_state(workspace, entry.request) for entry in entries]
    planned = {state.stem for state in states}
    plans: _Plans = {}
    others = [stem for stem in stems_in(workspace.settings.output) if stem not in planned]
    return states + [_other_state(workspace, stem, plans) for stem in others]


def stems_in(folder: Path) -> list[str]:
    return sorted(path.name.removesuffix(SUFFIX) for path in folder.glob(f"[tlf]-*{SUFFIX}"))


def plan_name(workspace: Workspace, plan: Path) -> str:
    """As manifests give it, however the command spelt it."""
    home = workspace.settings.folder
    plan = plan.resolve()
    if plan.is_relative_to(home.resolve()):
        plan = home / plan.relative_to(home.resolve())
    return named_path(workspace, plan)


def planned_state(workspace: Workspace, request: Request) -> OutputState:
    report = request.report
    path = workspace.settings.output / (request.stem + SUFFIX)
    title = request.parameters.t1 or report.title
    blank = OutputState(
        report.name, report.kind, request.tabnum, request.stem, "missing", title=title
    )
    if not path.exists():
        if any(path.with_name(f"{request.stem}.{name}").exists() for name in request.formats):
            return attrs.evolve(blank, state="stale", reasons=("it has no manifest",))
        return attrs.evolve(blank, reasons=("it has not been made",))
    try:
        manifest = read_manifest(path)
    except MaksError as error:
        return attrs.evolve(blank, state="stale", reasons=(str(error),))
    return _state(workspace, request.stem, manifest, list(_changes(workspace, manifest, request)))


def _other_state(workspace: Workspace, stem: str, plans: _Plans) -> OutputState:
    """The state of an output that is in the folder, but not in the plan at hand."""
    manifest = manifest_if_any(workspace.settings.output / (stem + SUFFIX))
    if manifest is None:
        kind = {"t": "table", "l": "listing", "f": "figure"}[stem[0]]
        _, *number, report = stem.removesuffix("-shell").split("-")
        unread = ("its manifest cannot be read",)
        return OutputState(report, kind, ".".join(number), stem, "stale", unread, planned=False)
    request, reasons = _request_behind(workspace, stem, manifest, plans)
    state = _state(workspace, stem, manifest, [*reasons, *_changes(workspace, manifest, request)])
    return attrs.evolve(state, planned=False)


def _request_behind(
    workspace: Workspace, stem: str, manifest: Manifest, plans: _Plans
) -> tuple[Request | None, tuple[str, ...]]:
    """What the plan that made an output asks for now, or why it asks for nothing."""
    path = workspace.settings.folder / manifest["plan"]
    if not path.is_file():
        return None, ()
    shells = stem.endswith("-shell")
    key = (manifest["plan"], shells)
    if key not in plans:
        try:
            plans[key] = read_plan(workspace, path, shells=shells)
        except MaksError:
            plans[key] = None
    plan = plans[key]
    if plan is None:
        return None, (f"its plan {path.name} has mistakes",)
    for entry in plan.entries:
        if entry.request.stem == stem:
            return entry.request, ()
    return None, (f"it is no longer in {path.name}",)


def _state(workspace: Workspace, stem: str, manifest: Manifest, reasons: list[str]) -> OutputState:
    files = {}
    for name, digest in manifest["outputs"].items():
        path = workspace.settings.output / name
        if not path.is_file():
            reasons.append(f"{name} is missing")
            continue
        files[name.removeprefix(f"{stem}.")] = path
        if sha256_of(path) != digest:
            reasons.append(f"{name} was altered")
    has_pages = files.keys() - {"log", "results.csv"}
    state: State
    if not has_pages:
        state = "missing"
    elif reasons:
        state = "stale"
    else:
        state = "current"
    return OutputState(
        report=manifest["report"],
        kind=manifest["kind"],
        tabnum=manifest["tabnum"],
        stem=stem,
        state=state,
        reasons=tuple(reasons),
        title=manifest["title"],
        files=files,
        user=manifest["user"],
        time=manifest["time"],
        manifest=manifest,
    )


def _changes(workspace: Workspace, manifest: Manifest, request: Request | None) -> Iterator[str]:
    yield from _input_changes(workspace, manifest)
    settings = _differing(manifest["settings"], inputs.settings_of(workspace))
    if request:
        # The resolved parameters say precisely which of the study's defaults matter.
        settings = [key for key in settings if key not in specs_of(Parameters)]
        options = _differing(manifest["parameters"], inputs.parameters_of(request))
        # An option that is newer than the output did not change. The code did, and is named below.
        options = [name for name in options if name in manifest["parameters"]]
        if request.tabnum != manifest["tabnum"]:
            options.insert(0, "tabnum")
        if options:
            yield f"the option {some(options)} changed"
    else:
        settings = [key for key in settings if key not in manifest["set_in_python"]]
    if settings:
        yield f"the setting {some(settings)} changed"
    report = workspace.registry.reports.get(manifest["report"])
    if report is None:
        yield f"the report {manifest['report']} is not installed"
    elif code := _differing(manifest["code"], inputs.code_of(workspace, report)):
        yield f"the code of {some(code)} changed"


def _input_changes(workspace: Workspace, manifest: Manifest) -> Iterator[str]:
    recorded = manifest["inputs"]
    if workspace.address.frames is None and any(item["role"] == "memory" for item in recorded):
        yield "it was made from data in memory, which cannot be checked"
        return
    files = [workspace.settings.folder / i["path"] for i in recorded if i["role"] == "file"]
    then = _by_identity(recorded)
    now = _by_identity(inputs.inputs_of(workspace, manifest["domains"], files))
    for key, item in (then | now).items():
        if key not in then:
            yield f"{item['path']} is new"
        elif key not in now or now[key]["sha256"] is None:
            yield f"{item['path']} is gone"
        elif then[key]["sha256"] is None:
            yield f"{item['path']} changed while the output was made"
        elif then[key]["sha256"] != now[key]["sha256"]:
            yield f"{item['path']} changed"


def _by_identity(items: list[Input]) -> dict[tuple[str, str, int], Input]:
    """The data may move, as from one cut's folder to the next: only their content counts."""
    found = {}
    seen: Counter[tuple[str, str]] = Counter()
    for item in items:
        role, path = item["role"], item["path"]
        name = path if role in ("file", "module") else path.rpartition("/")[2]
        # Files in different folders may have one name: site1/lb.csv and site2/lb.csv.
        seen[role, name] += 1
        found[role, name, seen[role, name]] = item
    return found


def _differing(then: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [key for key in {**then, **now} if then.get(key) != now.get(key)]
