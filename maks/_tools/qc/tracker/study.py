"""The outputs of a MAKS study: the plan is their program, and the manifests say what is stale."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import attrs

from maks._host.workspace import StudyAddress, Workspace
from maks._input.settings.defstudy import find_defstudy
from maks._tools.delivery.plan import study_plan
from maks._tools.delivery.status import OutputState, output_states
from maks._tools.qc.tracker.layout import ROLES
from maks._tools.qc.tracker.linking import Group, natural, number_in, rows_of
from maks._tools.qc.tracker.model import ISSUES, Entry, File
from maks._tools.qc.tracker.people import FileSystem


class StudyOutputs:
    def __init__(self, root: Path, history: FileSystem) -> None:
        workspace = Workspace(StudyAddress(find_defstudy(root, upwards=False), root))
        plan = study_plan(root)
        self._plan = history.file(plan, person=True) if plan else None
        self._folder = workspace.settings.output
        self._history = history
        self._states = [s for s in output_states(workspace) if not s.stem.endswith("-shell")]

    def entries(self, sheet: str, groups: dict[str, Group], validated: bool) -> list[Entry]:
        """A sheet's rows by number: each output with the files of its number, and other files."""
        rows: list[tuple[str, Entry]] = []
        for state in self._states:
            if f"{state.kind}s" == sheet:
                number = number_in(f"t-{state.tabnum}.") or state.stem
                group = groups.get(number, {role: [] for role in ROLES})
                rows += [(number, entry) for entry in self._rows(state, group, validated)]
        taken = {number for number, _ in rows}
        for number, group in groups.items():
            if number not in taken:
                rows += [(number, entry) for entry in rows_of(group)]
        return [entry for _, entry in sorted(rows, key=lambda row: natural(row[0]))]

    def _rows(self, state: OutputState, group: Group, validated: bool) -> Iterator[Entry]:
        output = self._output(state)
        others = [file for file in group["output"] if not file.name.startswith(f"{state.stem}.")]
        files = group | {
            "develop": [self._program(state, output), *group["develop"]],
            "output": [output, *others] if output else others,
        }
        for entry in rows_of(files):
            issues = set(entry.issues)
            remark = ""
            # For the study's own output, the manifest decides and not the times of the files.
            if entry.output is output or not output:
                issues.discard("refresh-output")
                if state.state != "current":
                    issues.add("refresh-output" if output else "no-output")
                    remark = "; ".join(state.reasons) if output else ""
            if not validated:
                issues.discard("no-validation")
            ordered = tuple(key for key in ISSUES if key in issues)
            yield attrs.evolve(entry, issues=ordered, remark=remark)

    def _program(self, state: OutputState, output: File | None) -> File:
        call = f"{state.report} {state.tabnum}"
        if state.planned and self._plan:
            return attrs.evolve(self._plan, name=f"{self._plan.name}: {call}")
        return File(f"maks {call}", output.time if output else _time_made(state), state.user)

    def _output(self, state: OutputState) -> File | None:
        """One file stands for all the formats: the state covers them all."""
        if state.state == "missing":
            return None
        paths = state.files.values() or sorted(self._folder.glob(f"{state.stem}.*"))
        for path in paths:
            if not path.name.endswith((".log", ".results.csv", ".manifest.json")):
                file = self._history.file(path, person=False)
                return attrs.evolve(file, time=_time_made(state) or file.time)
        return None


def _time_made(state: OutputState) -> int:
    try:
        return int(datetime.fromisoformat(state.time).timestamp())
    except ValueError:
        return 0
