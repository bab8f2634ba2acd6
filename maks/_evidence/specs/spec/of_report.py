"""The specification of a report."""

import re
from collections.abc import Iterator, Sequence

from maks._core.step import StepSpec
from maks._evidence.flow.steps import is_reading_step, level_of
from maks._evidence.specs.declarations import (
    first_line,
    original_of,
    owner_of,
    paragraphs,
    presets,
    rule_settings,
    type_text,
    value_text,
)
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.every_report import shared_sections
from maks._evidence.specs.spec.message_section import message_section
from maks._evidence.specs.spec.model import Row, RuleSheet, Section, Specification
from maks._evidence.specs.spec.rule_sheets import (
    option_sheets,
    plugin_sheets,
    recorded_sheets,
    shipped_sheets,
    vat_sheet,
)
from maks._evidence.validation.built_in import is_built_in
from maks._evidence.validation.cases import cases_by_target
from maks._host.plugins import installed_registry
from maks._host.produce import Product
from maks._host.report import Report
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters
from maks.steps._results import RESULT_COLUMNS

_RESULTS_SENTENCE = re.compile(r"(?:^|(?<=\. ))(?=Results(?::| have| are `))")
_OTHER_MESSAGES = (
    "These are the messages that trial runs and validation cases gave. Other data can give "
    'others: see the sheet "Every report", and the specification of each step.'
)


def report_specification(report: Report, context: Context) -> Specification:
    product = context.default_run(report).trial.product
    sheets = _rule_sheets(report, product, context)
    rules, results = _rules_and_results(report)
    logic = [*(("Rule", rule) for rule in rules), *_cited_rules(report, context)]
    cases = cases_by_target().get(report.name, []) if is_built_in(report) else []
    steps = [spec.name for spec in _steps_run(product)]
    sections = [
        Section("Purpose", list(_purpose(report, context))),
        Section("Inputs: data", list(_data(report, context))),
        _options(report),
        Section("Outputs", list(_outputs(report, results, product))),
        Section("Logic", logic or [("None", "Its docstring states no rules.")]),
        *_step_sections(report, product, context),
        _settings(report, context),
        *_footnotes(report, context),
        _messages(report, context),
        Section("Version", [_plugin(report, context), *context.version_rows(report.function)]),
        Section("References", list(context.references(report.name, cases, steps, sheets))),
    ]
    return Specification("report", report.name, sections, sheets, shared_sections(report, context))


def _rule_sheets(report: Report, product: Product | None, context: Context) -> list[RuleSheet]:
    specs = _settings_consulted(report, context) | specs_of(report.options)
    files = {
        name: context.given(spec, report)[0] for name, spec in specs.items() if spec.kind == "file"
    }
    domains = _domains(report, product)
    sheets = [
        *option_sheets(files, context),
        *shipped_sheets(context.behaviour(report).steps, domains, files, context),
        *plugin_sheets(owner_of(report, context.registry)),
    ]
    # The tables that a built-in report gives its steps are made from those above.
    if product and not is_built_in(report):
        names = {sheet.name for sheet in sheets}
        sheets += [sheet for sheet in recorded_sheets(product.calls) if sheet.name not in names]
    return [*sheets, *vat_sheet(_variables(domains, product, context), context)]


def _purpose(report: Report, context: Context) -> Iterator[Row]:
    yield report.name, report.purpose
    yield f"Title of the {report.kind}", report.title
    if original := original_of(report, context.registry):
        yield "Variant of", f"{original.name}: {original.purpose}"


def _domains(report: Report, product: Product | None) -> list[str]:
    """The domains that the report declares, or else those whose variables it analysed."""
    needed = [need.partition(".")[0] for need in report.needs]
    return list(dict.fromkeys(needed or _variables_read(product)))


def _variables_read(product: Product | None) -> dict[str, list[str]]:
    """By domain, its own variables that are in the analysis data."""
    if product is None:
        return {}
    found = {}
    for code in sorted(product.domains - {"*"}):
        domain = product.workspace.store.get(code)
        if domain is None:
            continue
        own = [name for name in domain.names() if name.startswith(code) or code == "DM"]
        if names := [name for name in own if name in product.tracer.data]:
            found[code] = names
    return found


def _variables(
    domains: Sequence[str], product: Product | None, context: Context
) -> list[tuple[str, str]]:
    """Each variable that the VAT lists for these domains, and each key of the results."""
    variables = [(domain, name) for domain in domains for name in context.vat.names(domain)]
    listed = {name for _, name in variables}
    for name in map(str, product.results if product else ()):
        if name not in listed:
            variables.append(("DM" if name in context.vat.names("DM") else "", name))
    return variables


def _data(report: Report, context: Context) -> Iterator[Row]:
    yield "Cannot run without", ", ".join(dict.fromkeys(["DM", *report.needs]))
    pop_spec = specs_of(Parameters)["pop"]._replace(default=report.pop)
    pop, origin = context.in_force(pop_spec, report)
    yield "Population", pop if origin == "default" else f"{pop} ({origin})"
    trial = context.default_run(report).trial
    if trial.product is None:
        missing = "so its steps, settings and footnotes may be missing here"
        yield "Demo study", f"The report does not run on it, {missing}. {trial.error}"
    for code, names in _variables_read(trial.product).items():
        yield f"From {code}, on the demo study", ", ".join(names)


def _options(report: Report) -> Section:
    rows = [("tabnum", "The output's number.", "text", "(required)")]
    for name, spec in report.own_options.items():
        rows.append((name, spec.help, type_text(spec), value_text(spec)))
    for name, value in presets(report).items():
        spec = (specs_of(Parameters) | specs_of(report.options))[name]
        default = f"{value} (fixed)" if name in report.fixed else value
        rows.append((name, spec.help, type_text(spec), default))
    return Section("Inputs: options", rows, ("Option", "Meaning", "Type", "Default"))


def _rules_and_results(report: Report) -> tuple[list[str], list[str]]:
    """The docstring's rules, and what it says of the results."""
    rules, results = [], []
    for paragraph in paragraphs(report.function):
        before, *after = _RESULTS_SENTENCE.split(paragraph, maxsplit=1)
        if before:
            rules.append(before.strip())
        results += after
    if not results:
        sentences = re.split(r"(?<=\.) (?=[A-Z`])", " ".join(rules))
        results = [" ".join(s for s in sentences if re.search(r"(?i)results are|\bkeys?\b", s))]
    return rules, list(filter(None, results))


def _cited_rules(report: Report, context: Context) -> Iterator[Row]:
    """The rules of the reports that its docstring refers to, so that the workbook stands alone."""
    cited = [report]
    for citing in cited:
        # A built-in report means the built-in one, even if the study has its own of that name.
        reports = (installed_registry() if is_built_in(citing) else context.registry).reports
        for name in re.findall(r"(?:of|as|in) `(\w+)`", " ".join(paragraphs(citing.function))):
            if name not in reports or name in citing.all_options:
                continue
            other = reports[name]
            if all(other.function is not seen.function for seen in cited):
                cited.append(other)
                yield f"For reference, the rules of {name}", "\n".join(paragraphs(other.function))


def _outputs(report: Report, described: Sequence[str], product: Product | None) -> Iterator[Row]:
    stem = f"{report.kind[0]}-TABNUM-{report.name}"
    yield "Files", f"{stem} in each of the formats, and {stem}.results.csv"
    yield from (("Results", paragraph) for paragraph in described)
    if product:
        keys = [str(name) for name in product.results if name not in RESULT_COLUMNS]
        yield "Keys, on the demo study", ", ".join(keys)
        yield "Statistics, on the demo study", ", ".join(product.results["stat"].unique())
        yield "Analysis data, on the demo study", ", ".join(map(str, product.tracer.data))


def _steps_run(product: Product | None) -> list[StepSpec]:
    """Each step once, in the order of first use."""
    if product is None:
        return []
    specs = {call.spec.name: call.spec for call in product.calls}
    return [spec for spec in specs.values() if not is_reading_step(spec)]


def _step_sections(report: Report, product: Product | None, context: Context) -> Iterator[Section]:
    def row(spec: StepSpec, description: str) -> Row:
        if spec.version is None:  # A plain function has neither.
            return spec.name, description, "", ""
        return spec.name, description, str(spec.version), str(level_of(spec))

    head = ("Step", "What it does", "Version", "Level")
    run = _steps_run(product)
    rows = [row(spec, "\n".join([first_line(spec.body), *paragraphs(spec.body)])) for spec in run]
    yield Section("Logic: steps, in order of first use on the demo study", rows, head)

    further: list[Row] = []
    for name, circumstances in sorted(context.behaviour(report).steps.items()):
        if any(spec.name == name for spec in run):
            continue
        seen = f"Seen with: {circumstances}"
        if name in context.steps:
            spec = context.steps[name].spec
            further.append(row(spec, f"{first_line(spec.body)}\n{seen}"))
        else:
            further.append((name, seen))
    yield Section("Logic: further steps, in trial runs with other options or data", further, head)


def _settings_consulted(report: Report, context: Context) -> dict[str, OptionSpec]:
    names = {*context.behaviour(report).settings, *context.default_run(report).trial.settings_read}
    return {name: spec for name, spec in rule_settings().items() if name in names}


def _settings(report: Report, context: Context) -> Section:
    title = "Assumptions: rule settings"
    trial = context.default_run(report).trial
    rows = []
    for name, spec in _settings_consulted(report, context).items():
        meaning = spec.help
        if spec.choices:
            meaning += f" One of: {type_text(spec)}."
        if trial.product and name not in trial.settings_read:
            meaning += " The call with tabnum alone did not consult it."
        value, origin = context.in_force(spec, report)
        rows.append((name, meaning, value or "(not set)", origin))
    if rows:
        return Section(title, rows, ("Setting", "Meaning", "In force", "Set by"))
    if trial.product is None:
        return Section(title, [("Not known", "The report does not run on the demo study.")])
    return Section(title, [("None", "No trial run consulted a rule setting.")])


def _footnotes(report: Report, context: Context) -> Iterator[Section]:
    trial, has_study_settings = context.default_run(report)
    stated = trial.product.footnotes if trial.product else ()
    whose = "the study's" if has_study_settings else "default"
    rows = [("Footnote", footnote.worded) for footnote in stated]
    yield Section(f"Assumptions: footnotes on the demo study, under {whose} settings", rows)

    printed = {footnote.footnote.text for footnote in stated}
    further = [
        ("Where it applies", f"{text}\nSeen with: {circumstances}")
        for text, circumstances in context.behaviour(report).footnotes.items()
        if text not in printed
    ]
    title = "Assumptions: further footnotes, in trial runs with other options or data"
    yield Section(title, further)


def _messages(report: Report, context: Context) -> Section:
    behaviour = context.behaviour(report)
    messages = list(behaviour.messages)
    for step in behaviour.steps:
        if step not in context.steps_of_every_report:
            messages += context.step_messages(step)
    return message_section(messages, _OTHER_MESSAGES)


def _plugin(report: Report, context: Context) -> Row:
    plugin = owner_of(report, context.registry)
    return "Plugin", f"{plugin.name} {plugin.version}, of the {plugin.tier} tier"
