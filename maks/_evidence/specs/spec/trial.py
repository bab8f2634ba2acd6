"""A report's run on the demo study, which shows what its source leaves open."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from maks._core.errors import MaksError, MaksWarning
from maks._host.produce import Product, produce
from maks._host.report import Report
from maks._host.request import make_request
from maks._host.workspace import Workspace
from maks._input.settings.parameters import Parameters


class Trial(NamedTuple):
    product: Product
    settings_read: frozenset[str]
    under_study: bool
    """Whether it ran under rule settings of the user's study."""


class _Watched(Parameters):
    def __getattribute__(self, name: str) -> Any:
        super().__getattribute__("__dict__").setdefault("_read", set()).add(name)
        return super().__getattribute__(name)


def try_report(demo: Workspace, report: Report, settings: Mapping[str, Any]) -> Trial | None:
    """None if the demo study lacks what the report needs."""
    own = {name: value for name, value in settings.items() if name not in report.defaults}
    # A study's settings may name what the demo study lacks, such as a flag of emergence.
    for given in [own, {}] if own else [{}]:
        request = make_request(demo, demo.registry.report(report.name), "1", given)
        watched = _Watched()
        vars(watched).update(vars(request.parameters))
        try:
            with warnings.catch_warnings(action="ignore", category=MaksWarning):
                product = produce(demo, attrs.evolve(request, parameters=watched))
        except MaksError:
            continue
        return Trial(product, frozenset(vars(watched)["_read"]), bool(given))
    return None
