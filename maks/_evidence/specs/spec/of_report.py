"""The specification of a report."""

import inspect
import re
from collections.abc import Iterator, Sequence

from maks._core.step import StepSpec
from maks._evidence.flow.source import Place, place_of, reach
from maks._evidence.flow.steps import host_steps, is_step, roots_of
from maks._evidence.specs.declarations import (
    original_of,
    owner_of,
    paragraphs,
    presets,
    rule_settings,
    type_text,
    value_text,
)
from maks._evidence.specs.messages import Message, messages
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.model import Row, Section, Specification
from maks._evidence.specs.spec.own_code import (
    checks_of,
    message_section,
    own_code,
    settings_named,
    step_messages,
)
from maks._evidence.specs.spec.rule_sheets import rule_sheets, vat_sheet
from maks._evidence.specs.spec.trial import Trial
from maks._host.produce import produce
from maks._host.report import Report
from maks._host.request import make_request
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks.steps._results import RESULT_COLUMNS

# Where the host refuses a call, or warns of its population and filter.
_HOST = tuple(f"maks._host.{name}" for name in ("request", "subjects", "selection", "filters"))


def report_specification(report: Report, context: Context) -> Specification:
    trial, code = context.trial(report), own_code(roots_of(report))
    steps = [place for place in code if is_step(place)]
    said = [*messages(code), *(message for step in steps for message in step_messages(step))]
    named = settings_named(code) | (trial.settings_read if trial else set())
    settings = {name: spec for name, spec in rule_settings().items() if name in named}
    specs = specs_of(report.options) | settings
    files = {n: context.given(s, report)[0] for n, s in specs.items() if s.kind == "file"}
    domains = _domains(report, trial)
    checks = [place for step in steps for place in checks_of(step)]
    sheets = rule_sheets([*code, *checks], files, domains, context)
    sheets += vat_sheet(_variables(domains, trial, context), context)
    rules, results = _described(report)
    used = [spec.name for spec in _steps_run(trial)] or [step.name for step in steps]
    sections = [
        Section("Purpose", list(_purpose(report, context))),
        Section("Inputs: data", list(_data(report, trial, context))),
        _options(report),
        Section("Outputs", list(_outputs(report, results, trial))),
        Section("Logic", [*(("Rule", rule) for rule in rules), *_borrowed(report, context)]),
        *_step_sections(report, trial, context),
        _settings(list(settings), report, trial, context),
        *_footnotes(said, trial),
        message_section(said, 'It has none beyond those on the sheet "Every report".'),
        Section("Version", [_plugin(report, context), *context.version_rows(report.function)]),
        Section("References", list(context.references(report.name, used, sheets))),
    ]
    return Specification("report", report.name, sections, sheets, list(_shared(report, context)))


def _purpose(report: Report, context: Context) -> Iterator[Row]:
    yield report.name, report.purpose
    yield f"Title of the {report.kind}", report.title
    if original := original_of(report, context.registry):
        yield "Variant of", f"{original.name}: {original.purpose}"


def _domains(report: Report, trial: Trial | None) -> list[str]:
    """Those that it declares, or else those whose variables reach the analysis data."""
    needed = [need.partition(".")[0] for need in report.needs]
    return list(dict.fromkeys(needed or _variables_read(trial)))


def _variables_read(trial: Trial | None) -> dict[str, list[str]]:
    if trial is None:
        return {}
    found = {}
    for code in sorted(trial.product.domains - {"*"}):
        domain = trial.product.workspace.store.get(code)
        names = [n for n in domain.names() if n in trial.product.tracer.data] if domain else []
        if names := [n for n in names if n.startswith(code) or code == "DM"]:
            found[code] = names
    return found


def _variables(
    domains: Sequence[str], trial: Trial | None, context: Context
) -> Iterator[tuple[str, str]]:
    for domain in domains:
        yield from ((domain, name) for name in context.vat.names(domain))
    listed = {name for domain in domains for name in context.vat.names(domain)}
    for name in map(str, trial.product.results if trial else ()):
        if name not in listed:
            yield "DM" if name in context.vat.names("DM") else "", name


def _data(report: Report, trial: Trial | None, context: Context) -> Iterator[Row]:
    yield "Cannot run without", ", ".join(dict.fromkeys(["DM", *report.needs]))
    pop, origin = context.in_force(report.all_options["pop"], report)
    yield "Population", pop if origin == "default" else f"{pop} ({origin})"
    if trial is None:
        yield "Demo study", "The report does not run on it, so all of this is read from the source."
    for code, names in _variables_read(trial).items():
        yield f"From {code}, on the demo study", ", ".join(names)


def _options(report: Report) -> Section:
    rows = [(n, s.help, type_text(s), value_text(s)) for n, s in report.own_options.items()]
    for name, value in presets(report).items():
        spec = (specs_of(report.options) | specs_of(Parameters))[name]
        rows.append((name, spec.help, type_text(spec), value + " (fixed)" * (name in report.fixed)))
    rows.insert(0, ("tabnum", "The output's number.", "text", "(required)"))
    return Section("Inputs: options", rows, ("Option", "Meaning", "Type", "Default"))


def _described(report: Report) -> tuple[list[str], list[str]]:
    """The docstring's rules, and what it says of the results."""
    rules, results = [], []
    for paragraph in paragraphs(report.function):
        before, *after = re.split(
            r"(?:^|(?<=\. ))(?=Results(?::| have| are `))", paragraph, maxsplit=1
        )
        rules += [before.strip()] if before else []
        results += after
    if not results:
        sentences = re.split(r"(?<=\.) (?=[A-Z`])", " ".join(rules))
        results = [" ".join(s for s in sentences if re.search(r"(?i)results are|\bkeys?\b", s))]
    return rules, list(filter(None, results))


def _borrowed(report: Report, context: Context) -> Iterator[Row]:
    """The rules of the reports that its docstring refers to, so that the workbook stands alone."""
    reports, cited = context.registry.reports, [report]
    for each in cited:
        text = " ".join(paragraphs(each.function))
        for name in re.findall(r"(?:of|as|in) `(\w+)`", text):
            is_other = name in reports and name not in each.all_options
            if is_other and all(reports[name].function is not seen.function for seen in cited):
                cited.append(reports[name])
                yield (
                    f"For reference, the rules of {name}",
                    "\n".join(paragraphs(reports[name].function)),
                )


def _outputs(report: Report, described: Sequence[str], trial: Trial | None) -> Iterator[Row]:
    stem = f"{report.kind[0]}-TABNUM-{report.name}"
    yield "Files", f"{stem} in each of the formats, and {stem}.results.csv"
    yield from (("Results", paragraph) for paragraph in described)
    if trial:
        results = trial.product.results
        keys = [str(name) for name in results if name not in RESULT_COLUMNS]
        yield "Keys, on the demo study", ", ".join(keys)
        yield "Statistics, on the demo study", ", ".join(results["stat"].unique())
        yield "Analysis data, on the demo study", ", ".join(map(str, trial.product.tracer.data))


def _steps_run(trial: Trial | None) -> list[StepSpec]:
    """Reading depends on the files' format, and the demo study is in memory."""
    specs = [call.spec for call in trial.product.calls] if trial else []
    specs = [spec for spec in specs if not spec.body.__module__.startswith("maks._input.files")]
    return list({spec.name: spec for spec in specs}.values())


def _step_sections(report: Report, trial: Trial | None, context: Context) -> Iterator[Section]:
    def row(spec: StepSpec, whole: bool) -> Row:
        first = (inspect.getdoc(spec.body) or "").partition("\n")[0]
        level = context.steps[spec.name].level if spec.name in context.steps else ""
        rules = paragraphs(spec.body) if whole else []
        return spec.name, " ".join([first, *rules]), str(spec.version or ""), str(level)

    head, run = ("Step", "What it does", "Version", "Level"), _steps_run(trial)
    if run:
        yield Section(
            "Logic: steps, in order of first use on the demo study",
            [row(s, True) for s in run],
            head,
        )
    others = context.declared(report) - host_steps() - {spec.name for spec in run}
    rows = [row(context.steps[name].spec, not run) for name in sorted(others & set(context.steps))]
    if rows:
        yield Section(f"Logic: {'further ' * bool(run)}steps that its code can reach", rows, head)


def _settings(
    names: Sequence[str], report: Report, trial: Trial | None, context: Context
) -> Section:
    rows = []
    for name in names:
        spec = rule_settings()[name]
        choices = f" One of: {type_text(spec)}." if spec.choices else ""
        is_idle = trial is not None and name not in trial.settings_read
        value, origin = context.in_force(spec, report)
        meaning = spec.help + choices + " The call with tabnum alone did not consult it." * is_idle
        rows.append((name, meaning, value or "(not set)", origin))
    if not rows:
        return Section("Assumptions: rule settings", [("None", "No rule setting bears on it.")])
    return Section("Assumptions: rule settings", rows, ("Setting", "Meaning", "In force", "Set by"))


def _footnotes(said: Sequence[Message], trial: Trial | None) -> Iterator[Section]:
    display = trial.product.display if trial else None
    printed = [note for note in display.footnotes if note] if display else []
    if trial:
        printed = [note for note in printed if note != trial.product.request.parameters.footnote]
        whose = "the study's" if trial.under_study else "default"
        rows = [("Footnote", note) for note in printed]
        yield Section(f"Assumptions: footnotes on the demo study, under {whose} settings", rows)
    others = [
        ("Where it applies", message.text)
        for message in said
        if message.kind == "footnote"
        and not any(re.fullmatch(_pattern(message.text), note) for note in printed)
    ]
    yield Section(
        f"Assumptions: {'further ' * bool(printed)}footnotes that its code can give", others
    )


def _pattern(text: str) -> str:
    return ".*".join(map(re.escape, re.split(r"\{.*?\}", text)))


def _plugin(report: Report, context: Context) -> Row:
    plugin = owner_of(report, context.registry)
    return "Plugin", f"{plugin.name} {plugin.version}, of the {plugin.tier} tier"


def _shared(report: Report, context: Context) -> Iterator[Section]:
    rows = []
    for name, spec in report.all_options.items():
        if name not in report.own_options and name not in rule_settings():
            rows.append((name, spec.help, type_text(spec), context.in_force(spec, report)[0]))
    yield Section("Global parameters", rows, ("Parameter", "Meaning", "Type", "In force"))
    host: list[Place] = reach([place_of(make_request), place_of(produce)], is_step)
    said = messages(place for place in host if place.module in _HOST)
    for place in host:
        said += step_messages(place) if is_step(place) and "steps" in place.module else []
    yield message_section(said)
