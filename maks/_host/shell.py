"""The store of stand-in data on which a shell is drawn."""

import contextlib
import re
from pathlib import Path

from maks._core.errors import MaksError
from maks._host.placeholder import Placeholders, special
from maks._host.request import Request
from maks._host.sources import Sources
from maks._host.subjects import arm_order
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._input.domains.store import Store
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import specs_of
from maks.steps._subjects import NOT_ASSIGNED
from maks.steps._values import column, number
from maks.steps._windows import checked_windows

_MOST_VISITS = 12


def shell_store(workspace: Workspace, request: Request, real: Sources) -> Store:
    """`real` gives the planned arms and visits, where the study has data already."""
    vat, parameters = workspace.vat, request.parameters
    known = {name for layer in vat.layers for _, name in layer}
    named = [
        name
        for option, spec in specs_of(type(request.options)).items()
        if spec.kind in ("variable", "variables") and option != "domain"
        for value in [getattr(request.options, option)]
        for name in ([value] if isinstance(value, str) else value or ())
    ]
    grouping = [parameters.colvar, parameters.colby, *parameters.pageby]
    categorical = tuple(name for name in grouping if name and name not in known)
    numeric = tuple(n for n in named if n and n not in known and n not in categorical)
    for name in (*categorical, *numeric):
        real.warn(
            f"The VAT does not know {name}, so the shell guesses its type. Add it to STUDYVAT."
        )
    arms, visits = _arms(real), _windows(workspace, request) or _visits(real)
    wanted = special([*named, *filter(None, grouping)])
    key = (parameters.language, numeric, categorical, wanted, tuple(visits.items()))
    if key not in workspace.shell_stores:
        wording = workspace.wording(parameters.language)
        made = Placeholders(vat, wording.say, wording.known, arms, visits, wanted)
        frames = made.frames(numeric, categorical)
        if dm := _if_there(real, "DM"):
            frames["DM"]["STUDYID"] = max(column(dm.peek(["STUDYID"]), "STUDYID"), default="")
        workspace.shell_stores[key] = Store(workspace.settings, vat, {}, frames)
    return workspace.shell_stores[key]


def _arms(real: Sources) -> list[tuple[str, str]]:
    """The STUDYVAT's arms, else TA's, else DM's."""
    listed = real.vat.get("ARMCD", "DM")
    arms = {code: listed.show(code) for code in listed.values}
    for code in ("TA", "DM"):
        if not arms and (domain := _if_there(real, code)):
            found = domain.peek(["ARMCD", "ARM"])
            arms = dict(zip(column(found, "ARMCD"), column(found, "ARM"), strict=True))
            arms = dict(sorted(arms.items(), key=lambda arm: arm_order(*arm)))
    return [
        (code, name or code)
        for code, name in arms.items()
        if code and not any(re.search(NOT_ASSIGNED, text.upper()) for text in (code, name))
    ]


def _windows(workspace: Workspace, request: Request) -> dict[str, float]:
    """A visit on the target day of each window after day 1."""
    windows = request.parameters.windows
    if isinstance(windows, str | Path):
        if not windows:
            return {}
        windows = resolve_path(workspace.settings.folder, windows)
    # A report that uses the windows says what is wrong with them.
    with contextlib.suppress(MaksError, OSError):
        later = checked_windows(windows).query("AVISDY > 1")
        return dict(zip(later["AVISIT"], later["AVISDY"], strict=True))
    return {}


def _visits(real: Sources) -> dict[str, float]:
    """The STUDYVAT's visits, else TV's after day 1, a week apart."""
    visits = list(real.vat.get("VISIT", "").values)
    if not visits and (tv := _if_there(real, "TV")):
        found = tv.peek(["VISIT", "VISITDY"])
        days = number(found, "VISITDY")
        visits = list(column(found, "VISIT")[days[days > 1].sort_values().index].unique())
    later = [visit for visit in visits if visit and not re.search("(?i)screen|baseline", visit)]
    return {visit: 1.0 + 7 * week for week, visit in enumerate(later[:_MOST_VISITS], 1)}


def _if_there(real: Sources, code: str) -> Domain | None:
    try:
        return real.get(code)
    except MaksError:
        # A shell is for planning: the data may well not exist yet.
        return None
