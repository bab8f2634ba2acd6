"""The sheet "Every report": the global parameters, and what the host refuses."""

from maks._evidence.specs.declarations import rule_settings, type_text
from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.message_section import message_section
from maks._evidence.specs.spec.model import Section
from maks._host.report import Report


def shared_sections(report: Report, context: Context) -> list[Section]:
    rules = rule_settings()
    rows = [
        (name, spec.help, type_text(spec), context.in_force(spec, report)[0])
        for name, spec in report.all_options.items()
        if name not in report.own_options and name not in rules
    ]
    parameters = Section("Global parameters", rows, ("Parameter", "Meaning", "Type", "In force"))
    messages = context.host_messages()
    for step in sorted(context.steps_of_every_report):
        messages += context.step_messages(step)
    others = "These are examples. Faults in the data files and in DEFSTUDY.TXT give others."
    return [parameters, message_section(messages, others)]
