"""The main function of a program: one commented statement for each recorded call."""

import functools
import inspect
import re
from collections.abc import Iterator, Mapping, Sequence
from inspect import Parameter
from pathlib import Path
from typing import Any

from maks._core.errors import MaksError
from maks._core.record import Call, DataFile, RuleTable
from maks._core.step import StepSpec, spec_of
from maks._output.programs.calls import (
    called_function,
    calls_maks,
    function_name,
    inputs_of,
    origins_in,
)
from maks._output.programs.layout import WIDTH, Code, Group, comment, flat, lay_out, prefixed
from maks._output.programs.library import Library
from maks._output.programs.literals import quoted
from maks._output.programs.names import free_name

MAIN = "analyse"
_INDENT = " " * 4
_RESULT_NAMES = {
    "combine_results": "results",
    "count_other_arm": "other_arm",
    "count_population": "denominators",
    "derive_dose_dates": "subjects",
    "flag_treated": "subjects",
    "gen_stats": "statistics",
    "list_records": "listing",
}
_VAGUE_NOUNS = ("", "records", "subjects", "values", "variables")
_NOUN_OF_VERB = {
    "count": "counts",
    "compare": "tests",
    "summarise": "summary",
    "summarize": "summary",
}


def resolves_arguments(spec: StepSpec) -> bool:
    """Whether its bare body may be given other arguments than the step was."""
    return bool(spec.prepare) or "{*" in spec.needs


def main_function_text(calls: Sequence[Call], library: Library, files: Mapping[Path, str]) -> str:
    # The user's functions first: they keep their names, and stand above those of MAKS.
    for call in sorted(calls, key=calls_maks):
        _program_name(call, library)
    writer = _StatementWriter(calls, library, files)
    lines = [f"def {MAIN}(data):", f'{_INDENT}"""From the SDTM files to the results dataset."""']
    for place, call in enumerate(calls):
        lines += writer.statement(place, call)
    return "\n".join(lines)


class _StatementWriter:
    def __init__(self, calls: Sequence[Call], library: Library, files: Mapping[Path, str]) -> None:
        self._library, self._files = library, files
        self._last_use: dict[str, int] = {}
        """For each call's key, the place of the last call that takes its result."""
        for place, call in enumerate(calls):
            for source in inputs_of(call):
                self._last_use[source.key] = place
        self._final_inputs = {source.key for source in inputs_of(calls[-1])}
        self._variables: dict[str, str] = {}

    def statement(self, place: int, call: Call) -> list[str]:
        function = _program_name(call, self._library)
        arguments = sorted(self._arguments(place, call), key=_is_long_keyword)
        # A variable whose last use is past can take another value.
        live = {name for key, name in self._variables.items() if self._last_use[key] > place}
        taken = {"data", *live, *self._library.names.taken}
        name = free_name(self._wanted_name(call, live), taken)
        self._variables[call.key] = name
        target = f"{name} =" if call.key in self._last_use else "return"
        statement = lay_out(Group(f"{target} {function}(", arguments, ")"), _INDENT)
        # A numbered case starts a new line. So does a paragraph, but for the one after the summary.
        parts = re.split(r"\n\n|\n(?=\d+\. )", self._purpose(call).replace("\n\n", " ", 1))
        return [line for part in parts for line in comment(part, _INDENT)] + [statement]

    def _arguments(self, place: int, call: Call) -> Iterator[Code]:
        """The leading data by position, and every other argument by name where Python allows it."""
        args, kwargs = _as_called(call)
        signature = inspect.signature(called_function(call))
        arguments = signature.bind(*args, **kwargs).arguments
        kinds = {name: signature.parameters[name].kind for name in arguments}
        has_star_args = Parameter.VAR_POSITIONAL in kinds.values()
        by_position = True
        for name, value in arguments.items():
            kind = kinds[name]
            source_of = functools.partial(self._value, place, call, name)
            if kind is Parameter.VAR_POSITIONAL:
                yield from map(source_of, value)
            elif kind is Parameter.VAR_KEYWORD:
                for key, item in value.items():
                    if key.isidentifier():
                        yield prefixed(f"{key}=", source_of(item))
                    else:
                        yield prefixed("**", source_of({key: item}))
            else:
                is_data = isinstance(value, DataFile) or any(origins_in(value))
                needs_position = has_star_args or kind is Parameter.POSITIONAL_ONLY
                if kind is Parameter.KEYWORD_ONLY or not (is_data or needs_position):
                    by_position = False
                yield source_of(value) if by_position else prefixed(f"{name}=", source_of(value))

    def _value(self, place: int, call: Call, name: str, value: Any) -> Code:
        if isinstance(value, DataFile):
            return f"data / {quoted(self._files[value.path])}"
        if isinstance(value, RuleTable):
            return self._library.table_name(value.name, value.frame)
        if isinstance(value, Call):
            # Only a declared step promises to leave its input as it is.
            needs_copy = not call.spec.version and self._last_use[value.key] > place
            variable = self._variables[value.key]
            return f"{variable}.copy()" if needs_copy else variable
        if any(origins_in(value)):
            return Group("[", [self._value(place, call, name, item) for item in value], "]")
        return self._library.literal(value, f"the argument {name} of {function_name(call)}")

    def _wanted_name(self, call: Call, live: set[str]) -> str:
        """Records keep the name of their dataset; results are named for their step."""
        first = next(iter(call.arguments.values()), None)
        if isinstance(first, DataFile):
            return first.path.stem.lower()
        function = function_name(call)
        verb, _, noun = function.partition("_")
        if function in _RESULT_NAMES:
            return _RESULT_NAMES[function]
        if verb in _NOUN_OF_VERB and noun:
            return f"{noun.replace('ies', 'y').removesuffix('s')}_{_NOUN_OF_VERB[verb]}"
        sources = [s for s in inputs_of(call) if isinstance(s, Call)]
        if not sources:
            return "records"
        inherited = re.sub(r"_\d+$", "", self._variables[sources[0].key])
        if function == "stack_datasets":
            # The parts qsco and qsgi give qs, and suppqsco gives suppqs.
            return inherited[:6] if inherited.startswith("supp") else inherited[:2]
        if inherited == "subjects" and verb == "select":
            return "population"
        is_records = not re.search(
            "counts|tests|summary|statistics|denominators|listing", inherited
        )
        if call.key in self._final_inputs and is_records:
            return f"{function.strip('_')}_results"
        is_branch = self._variables[sources[0].key] in live and is_records
        return f"{inherited}_{noun}" if is_branch and noun not in _VAGUE_NOUNS else inherited

    def _purpose(self, call: Call) -> str:
        """The comment above a call. A step of MAKS has its docstring moved to its first call."""
        arguments, function = call.arguments, called_function(call)
        if isinstance(next(iter(arguments.values()), None), DataFile):
            return ""
        docstring = (inspect.getdoc(function) or "") if hasattr(function, "__name__") else ""
        if calls_maks(call):
            if call.spec.name == "select_values":
                values = " or ".join(map(str, arguments["values"]))
                return f"Keep the records whose {arguments['variable']} is {values or 'nothing'}."
            if self._library.definitions.remove_docstring(spec_of(function).body):
                return docstring
        return docstring.partition("\n")[0] or "The study's own code: see the function below."


def _is_long_keyword(argument: Code) -> bool:
    """Whether it is a named argument that needs lines of its own. Those go last."""
    text = flat(argument)
    return bool(re.match(r"\w+=", text)) and len(text) > WIDTH - 2 * len(_INDENT) - 1


def _program_name(call: Call, library: Library) -> str:
    """The name by which the program calls the function."""
    if call.spec.version:
        return library.step_name(call.spec)
    if resolves_arguments(spec_of(called_function(call))):
        raise MaksError(
            f"code is a partial of the step {function_name(call)}, whose arguments cannot be "
            "resolved there. Call the step in a function or lambda of your own."
        )
    return flat(library.literal(called_function(call), function_name(call)))


def _as_called(call: Call) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The arguments of `called_function(call)`."""
    body = call.spec.body
    bound = inspect.signature(body).bind_partial()
    bound.arguments.update(call.arguments)
    if isinstance(body, functools.partial):
        return (*body.args, *bound.args), {**body.keywords, **bound.kwargs}
    return bound.args, bound.kwargs
