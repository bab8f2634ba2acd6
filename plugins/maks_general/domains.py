"""The domains' names, and the order in which a subject's profile shows them."""

from collections.abc import Sequence

from maks.plugin import Run

_READING_ORDER = "DM SC IE DS SV EX DA AE MH CM DV VS EG PE LB QS"


def in_reading_order(domains: Sequence[str]) -> list[str]:
    first = [code for code in _READING_ORDER.split() if code in domains]
    return [*first, *(code for code in domains if code not in first)]


def domain_name(run: Run, domain: str) -> str:
    names = {
        "AE": run.say("Adverse Events"),
        "CM": run.say("Prior and Concomitant Medications"),
        "DA": run.say("Drug Accountability"),
        "DM": run.say("Demographics"),
        "DS": run.say("Disposition"),
        "DV": run.say("Protocol Deviations"),
        "EG": run.say("Electrocardiogram"),
        "EX": run.say("Exposure"),
        "IE": run.say("Entry Criteria Not Met"),
        "LB": run.say("Laboratory Tests"),
        "MH": run.say("Medical History"),
        "PE": run.say("Physical Examination"),
        "QS": run.say("Questionnaires"),
        "SC": run.say("Subject Characteristics"),
        "SE": run.say("Subject Elements"),
        "SV": run.say("Subject Visits"),
        "VS": run.say("Vital Signs"),
    }
    return names.get(domain, domain)
