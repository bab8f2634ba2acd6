"""The footnotes that say which subjects an output has, and how its variables are defined."""

from maks._analysis.definitions import SUBJECT, Definition
from maks._analysis.findings.choices import BASELINE_FLAGGED_OR_LAST
from maks._analysis.study_data import selection_of
from maks._core.footnotes import Footnote
from maks._host.in_words import InWords
from maks._host.request import Request
from maks._host.run import Run
from maks._input.expressions import is_condition, variables_of
from maks._input.expressions.tree import nodes

# A shell may lack the data's labels, so these vary.
_SUBSET = Footnote("population.subset", "Includes only subjects with {condition}.", "varying")
_DEFINED = Footnote("variable.defined", "{name}: {definition}.", "varying")
_DERIVED_FROM = Footnote("variable.derived_from", "{name} is derived from {names}.", "varying")
_SEVERAL = Footnote("variable.several", "Derived variables: {variables}.", "varying")

# Beyond these, the page says only what a variable comes from. The log has every definition.
_LONGEST_DEFINITION = 160
_MOST_DEFINITIONS = 3


def state_subset_and_variables(run: Run, request: Request) -> None:
    definitions = _definitions_in_use(run, request)
    for definition in definitions:
        definition.describe(selection_of(run).sources)
    if request.subset:
        run.footnote(_SUBSET, condition=InWords(run).condition(request.subset))
    if len(definitions) > _MOST_DEFINITIONS:
        run.footnote(_SEVERAL, variables="; ".join(_in_short(run, each) for each in definitions))
    else:
        for definition in definitions:
            _state_definition(run, definition)
    if _uses_baseline(run, request, definitions):
        # The derivation has stated it too, but a shell derives none of these.
        run.footnote(BASELINE_FLAGGED_OR_LAST)


def _population_names(run: Run, request: Request) -> list[str]:
    """The names in the definition of the population and in `subset`, as they are written."""
    names = selection_of(run).study_subjects.written_in(request.parameters.pop)
    return [*names, *variables_of(request.subset)] if request.subset else names


def _uses_baseline(run: Run, request: Request, definitions: list[Definition]) -> bool:
    named = [
        (SUBJECT, name)
        for name in _population_names(run, request)
        if name != request.parameters.pop
    ]
    for definition in definitions:
        named += [(definition.domain, name) for name in definition.operands]
    return any(InWords(run, domain).is_baseline(name) for domain, name in named)


def _definitions_in_use(run: Run, request: Request) -> list[Definition]:
    """Those on which the output depends, in the order of DEFSTUDY.TXT."""
    selection = selection_of(run)
    definitions, sources = selection.study_subjects.definitions, selection.sources
    found = definitions.behind(_population_names(run, request))
    named = {*sources.used, *run.groups, *request.filtered}
    for definition in definitions.all:
        # A shell applies no filter, so its records need not have the variable.
        is_of_records = definition.domain == selection.domain
        is_derived = sources.homes.get(definition.name) == definition.domain
        is_filtered = definition.name in request.filtered
        may_apply = is_derived or (is_filtered and (is_of_records or definition.domain == SUBJECT))
        if definition.name in named and may_apply:
            found += definitions.behind([definition.name], definition.domain)
    return [definition for definition in definitions.all if definition in found]


def _state_definition(run: Run, definition: Definition) -> None:
    words, expression = InWords(run, definition.domain, " = "), definition.expression
    name = run.label(definition.name, definition.domain)
    if expression[0] == "case":
        worded = words.case(expression, definition.name)
    elif is_condition(expression):
        worded = words.case(("case", ("when", expression, "Y")), definition.name)
    else:
        worded = words.value(expression)
    is_nested = any(node[0] == "case" for node in list(nodes(expression))[1:])
    if (len(worded) > _LONGEST_DEFINITION or is_nested) and definition.operands:
        run.footnote(_DERIVED_FROM, name=name, names=_operand_labels(run, definition))
    else:
        run.footnote(_DEFINED, name=name, definition=worded)


def _in_short(run: Run, definition: Definition) -> str:
    name, names = run.label(definition.name, definition.domain), _operand_labels(run, definition)
    return run.say("{name} (from {names})", name=name, names=names) if names else name


def _operand_labels(run: Run, definition: Definition) -> str:
    labels = map(InWords(run, definition.domain).label, definition.operands)
    return ", ".join(dict.fromkeys(labels))
