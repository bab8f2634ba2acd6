"""Whether the study's cut-off lies within its data."""

import contextlib
from collections.abc import Iterator

from maks._analysis.cutoff.data import Cutoff, TooEarlyError
from maks._analysis.cutoff.statements import after_all_data
from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._input.settings.parameters import Parameters
from maks._tools.check.finding import Finding


def check_cutoff(workspace: Workspace) -> Iterator[Finding]:
    day = Parameters(cutoff=workspace.settings.defaults.get("cutoff")).cutoff
    if not day:
        return
    place = workspace.settings.places["cutoff"]
    cut = Cutoff(Sources(workspace.store, workspace.vat, Recorder(workspace.cache)), day)
    # Why a domain cannot be read has been reported.
    with contextlib.suppress(MaksError):
        try:
            for message in after_all_data(cut):
                yield Finding("warning", "", f"{place}: {message}")
        except TooEarlyError as error:
            yield Finding("error", "", f"{place}: {error}")
