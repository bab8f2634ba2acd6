"""Every module here has a function `cases`. The test suite and `maks validate` run them all."""

import functools
import importlib
import pkgutil

from maks._evidence.validation.case import Case


def all_cases() -> list[Case]:
    modules = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [
        case
        for name in modules
        if not name.startswith("_")
        for case in importlib.import_module(f"{__name__}.{name}").cases()
    ]


@functools.cache
def cases_by_target() -> dict[str, list[Case]]:
    found: dict[str, list[Case]] = {}
    for case in all_cases():
        found.setdefault(case.target, []).append(case)
    return found
