"""What a program's main function can refer to: functions, classes, values and rule tables.

Asking for the name of one adds it to the program, with everything that it uses. `copying` fetches
the source, `linking` follows its names, and `definitions` keeps and orders the results.
"""

import builtins
import inspect
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import pandas as pd

from maks._core.record import Call
from maks._core.step import StepSpec, spec_of
from maks._output.programs.branches import false_conditions
from maks._output.programs.copying import Copier
from maks._output.programs.definitions import Definition, Definitions
from maks._output.programs.layout import Code, lay_out, prefixed
from maks._output.programs.linking import Linker
from maks._output.programs.literals import NoLiteralError, table_to_source, to_source
from maks._output.programs.names import Names
from maks._output.programs.packages import is_maks, is_public, public_home
from maks._output.programs.snapshot import Snapshot
from maks._output.programs.sources import NoSourceError

_USUAL_ALIASES = {"pandas": "pd", "numpy": "np"}


class Library:
    def __init__(self, names: Names, snapshot: Snapshot, calls: Sequence[Call] = ()) -> None:
        self.names = names
        self._false_conditions = false_conditions(calls)
        self.definitions = Definitions()
        self.copier = Copier(snapshot, self.name_of, self.literal)
        self._linker = Linker(names, self.definitions, self.copier, self.name_of)
        # A copied object's key is its id, which another object could get if this one were freed.
        self._kept_alive: list[Any] = []

    def name_of(self, value: Any, wanted: str = "") -> str:
        """The name of a module, function or class, which is imported or copied if it is new."""
        if isinstance(value, ModuleType):
            return self._module_name(value.__name__, wanted)
        own_name = getattr(value, "__name__", "")
        if getattr(builtins, own_name, None) is value:
            return own_name
        if home := public_home(value, wanted):
            return self.names.imported(*home, wanted)
        spec = spec_of(value)
        name = self.step_name(spec, wanted)
        self.definitions[id(spec.body)].needs_defaults = True
        return name

    def step_name(self, spec: StepSpec, wanted: str = "") -> str:
        """The name of a step's bare function, which is copied if it is new."""
        if id(spec.body) not in self.definitions:
            self._kept_alive.append(spec.body)
            self._copy(spec, wanted)
        return self.definitions.use(id(spec.body))

    def literal(self, value: Any, what: str) -> Code:
        """A value as source. `what` names it in the error, if there is no such source."""
        try:
            return to_source(value, self.name_of)
        except NoLiteralError as error:
            raise self.definitions.literal_refusal(error, what) from None

    def table_name(self, name: str, table: pd.DataFrame) -> str:
        """The name of the constant that holds a table of rules."""
        if any(str(column).upper() == "USUBJID" for column in table.columns):
            raise self.definitions.refusal(
                f'would hold the table "{name}", which has subject data. Save it as a dataset of '
                "the study, and read it with run.lookup"
            )
        key = ("table", table.to_csv(), str(table.dtypes))
        if key not in self.definitions:
            definition = Definition(self.names.claim(name.upper()), is_constant=True)
            with self.definitions.writing(key, definition):
                try:
                    code = table_to_source(table, self.name_of)
                except NoLiteralError as error:
                    raise self.definitions.literal_refusal(error, f'the table "{name}"') from None
            definition.text = lay_out(prefixed(f"{definition.name} = ", code))
        return self.definitions.use(key)

    def _module_name(self, module: str, wanted: str) -> str:
        if not is_public(module):
            raise self.definitions.refusal(
                f"passes the module {module} around. Name its functions, as in {module}.function(…)"
            )
        return self.names.imported(module, wanted=wanted or _USUAL_ALIASES.get(module, ""))

    def _copy(self, spec: StepSpec, wanted: str) -> None:
        value = spec.body
        own_name = getattr(value, "__name__", "").strip("<>").replace("lambda", "") or wanted
        from_maks = is_maks(getattr(value, "__module__", None) or "")
        is_step = bool(spec.version)
        if from_maks and not is_step and not self._may_copy_from_maks(value):
            raise self.definitions.refusal(
                f"uses {own_name} of MAKS, which is not a step. Use only maks.steps and other "
                "packages there"
            )
        name = self.names.claim(own_name or "code")
        false = self._false_conditions.get(id(value), ())
        definition = Definition(name, from_maks=from_maks, step=spec if is_step else None)
        with self.definitions.writing(id(value), definition):
            try:
                if inspect.isclass(value):
                    copy = self.copier.copy_class(value, definition)
                else:
                    copy = self.copier.copy_function(value, definition, false)
                definition.text = self._linker.link(copy, definition)
            except NoSourceError as error:
                raise self.definitions.refusal(str(error)) from None

    def _may_copy_from_maks(self, value: Any) -> bool:
        """MAKS may use any part of itself; other code only its errors and `maks.steps`."""
        user = self.definitions.current
        if user is None or user.from_maks:
            return True
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        return is_error or value.__module__.startswith("maks.steps")
