"""The study's settings for visits, against its visits and windows."""

import contextlib
from collections.abc import Collection, Iterator

import pandas as pd

from maks._analysis.findings.visit_names import added_words, by_name, named_visits, visits_of
from maks._analysis.findings.visit_settings import BY_VISIT, faults
from maks._analysis.sources import Sources
from maks._core.errors import MaksError, did_you_mean
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.parameters import Parameters
from maks._tools.check.finding import Finding
from maks.steps._windows import checked_windows


def check_visit_settings(workspace: Workspace, codes: Collection[str]) -> Iterator[Finding]:
    """`codes` are the domains that can be read."""
    settings = workspace.settings
    own = (*BY_VISIT, "on_treatment_days")
    parameters = Parameters(**{k: value for k, value in settings.defaults.items() if k in own})
    impossible = list(faults(parameters))
    for name, message in impossible:
        yield Finding("error", "", f"{settings.places[name]}: {message}")
    if impossible or not parameters.visits:
        return
    # A faulty dataset or table of windows has a finding of its own.
    with contextlib.suppress(MaksError, OSError):
        known = _visits_of_study(workspace, codes)
        wording = workspace.vat.get("VISIT", "")
        words = {wording.show(visit): visit for visit in known["AVISIT"]} | added_words(parameters)
        for word in named_visits(parameters.visits, known, words).unknown:
            hint = did_you_mean(word, known["AVISIT"])
            what = "window" if "windows" in settings.defaults else "visit"
            message = f'{settings.places["visits"]}: visits: the study has no {what} "{word}".'
            yield Finding("error", "", message + hint)


def _visits_of_study(workspace: Workspace, codes: Collection[str]) -> pd.DataFrame:
    settings = workspace.settings
    if "windows" in settings.defaults:
        windows = settings.defaults["windows"]
        if not isinstance(windows, pd.DataFrame):
            windows = resolve_path(settings.folder, windows)
        return by_name(checked_windows(windows))
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    return by_name(pd.concat([visits_of(sources, code) for code in {"TV", *codes}]))
