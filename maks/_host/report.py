"""The declaration of a report, and what a report gives back."""

import inspect
import re
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._host.page import Page
from maks._input.settings.options import Options, OptionSpec, specs_of
from maks._input.settings.parameters import Parameters
from maks._output.display.model import Kind, Part


@attrs.frozen
class Analysis:
    """What a report has calculated, and how to lay it out."""

    results: Sequence[pd.DataFrame]
    """Results of steps. The host adds the denominators and combines them."""
    data: pd.DataFrame
    """The analysis data. Without records, the output says that there is nothing to report."""
    layout: Callable[[Page], Part | Sequence[Part]]
    """Called for each `pageby` value, with the results of that value."""
    cells: pd.DataFrame | None = None
    """What `trace` searches, if the keys of the results do not find the records in `data`.

    A variable of it that holds _ALL_ is matched exactly, as in the results.
    """


@attrs.frozen(eq=False)
class Report:
    """A report's one declaration. Make it with `report`, or with `variant` from another."""

    name: str
    kind: Kind
    title: str
    purpose: str
    pop: str
    needs: tuple[str, ...]
    """The domains, or DOMAIN.VARIABLE, without which the report cannot run."""
    function: Callable[..., Analysis]
    options: type[Options]
    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    fixed: Mapping[str, Any] = attrs.field(factory=dict)
    """Options that a variant sets and its user cannot."""
    examples: tuple[Mapping[str, Any], ...] = ()
    """Calls for the catalogue, beyond the one with `tabnum` alone."""
    _is_variant: bool = False

    def __attrs_post_init__(self) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", self.name):
            raise MaksError(f'The report name "{self.name}" must be a Python name in lower case.')
        if self.kind not in typing.get_args(Kind):
            raise MaksError(f"{self.name}: kind must be table, listing or figure.")
        if taken := specs_of(self.options).keys() & {"tabnum", "study"}:
            raise MaksError(f"{self.name}: no option can be named {min(taken)}. Rename it.")
        known = {**specs_of(self.options), **specs_of(Parameters)}
        for name in [*self.defaults, *self.fixed]:
            if name not in known:
                raise MaksError(f'{self.name} has no option "{name}".{did_you_mean(name, known)}')

    @property
    def own_options(self) -> dict[str, OptionSpec]:
        """The options that the user can set, beside the global parameters."""
        specs = specs_of(self.options)
        return {n: self._with_default(s) for n, s in specs.items() if n not in self.fixed}

    @property
    def all_options(self) -> dict[str, OptionSpec]:
        """With the global parameters, but for those that an option of the same name hides."""
        own = specs_of(self.options)
        shared = [spec for name, spec in specs_of(Parameters).items() if name not in own]
        return self.own_options | {spec.name: self._with_default(spec) for spec in shared}

    def variant(
        self,
        name: str,
        *,
        title: str,
        purpose: str,
        pop: str = "",
        needs: str = "",
        fixed: Mapping[str, Any] | None = None,
        examples: Sequence[Mapping[str, Any]] = (),
        **defaults: Any,
    ) -> "Report":
        """The same report under another name, with other defaults.

        A `where` among them always applies, together with the user's.
        """
        return attrs.evolve(
            self,
            name=name,
            title=title,
            purpose=purpose,
            pop=pop or self.pop,
            needs=tuple(needs.upper().split()) or self.needs,
            defaults={**self.defaults, **defaults},
            fixed={**self.fixed, **(fixed or {})},
            examples=tuple(examples),
            is_variant=True,
        )

    def _with_default(self, spec: OptionSpec) -> OptionSpec:
        default = self.defaults.get(spec.name)
        if default is None and spec is specs_of(Parameters)["pop"]:
            default = self.pop
        return spec if default is None else spec._replace(default=spec.convert(default))


def is_variant(declared: Report) -> bool:
    return declared._is_variant  # noqa: SLF001


def report(
    *,
    kind: Kind,
    title: str,
    pop: str = "ASSIGNED",
    needs: str = "",
    examples: Sequence[Mapping[str, Any]] = (),
    **defaults: Any,
) -> Callable[[Callable[..., Analysis]], Report]:
    """Declare `def name(run, options) -> Analysis` as a report.

    The annotation of `options` declares them; a report without options leaves the parameter out.
    The docstring's first line is the report's purpose, and the rest states its rules. A report
    whose `pop` is TREATED is a safety report. `defaults` are for options or global parameters.
    """

    def declare(function: Callable[..., Analysis]) -> Report:
        parameters = list(inspect.signature(function, eval_str=True).parameters.values())
        options = parameters[1].annotation if len(parameters) > 1 else Options
        if not (isinstance(options, type) and issubclass(options, Options)):
            raise MaksError(
                f"{function.__name__}: annotate its second parameter with a subclass of Options."
            )
        return Report(
            name=function.__name__,
            kind=kind,
            title=title,
            purpose=(inspect.getdoc(function) or title).splitlines()[0],
            pop=pop.upper(),
            needs=tuple(needs.upper().split()),
            function=function,
            options=options,
            defaults=defaults,
            examples=tuple(examples),
        )

    return declare
