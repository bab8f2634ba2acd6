"""The settings for findings after baseline: their checks, and whether they had an effect."""

from collections.abc import Iterator

from maks._analysis.study_data import StudyData, place_in_study, selection_of
from maks._core.errors import MaksError, did_you_mean
from maks._input.settings.parameters import Parameters
from maks.steps._added_visits import ADDED_VISITS

BY_VISIT = ("visits", "min_n", "add_visits", "impute", "low_is_worse")
_OTHER_WORDS = {"minimum": "min", "maximum": "max"}


def added_kinds(parameters: Parameters) -> list[str]:
    """The words of `add_visits`, as last, min and max."""
    words = [_OTHER_WORDS.get(word.lower(), word.lower()) for word in parameters.add_visits]
    return [word for word in dict.fromkeys(words) if word != "none"]


def added_visits(parameters: Parameters) -> list[str]:
    """Their AVISIT."""
    return [ADDED_VISITS[kind][0] for kind in added_kinds(parameters)]


def makes_copies(parameters: Parameters) -> bool:
    return parameters.impute != "none" or bool(added_kinds(parameters))


def faults(parameters: Parameters) -> Iterator[tuple[str, str]]:
    """Each setting whose value is impossible, and what to say of it."""
    for word in added_kinds(parameters):
        if word not in ADDED_VISITS:
            hint = did_you_mean(word, ADDED_VISITS)
            yield "add_visits", f'add_visits has "{word}".{hint} Use any of: last, min, max.'
    for name in ("min_n", "on_treatment_days"):
        value = getattr(parameters, name)
        if value is not None and value < 0:
            yield name, f"{name} is {value}. It cannot be negative."


def check_visit_settings(run: StudyData) -> None:
    for name, message in faults(run.parameters):
        place = place_in_study(run, name)
        raise MaksError(f"{place}: {message}" if place else message)


def is_from_call(run: StudyData, name: str) -> bool:
    """Whether the call asks for something by this setting, other than what the study says."""
    value = getattr(run.parameters, name)
    is_off = value == getattr(Parameters(), name)
    if name == "add_visits":
        is_off = not added_kinds(run.parameters)
    return not is_off and not place_in_study(run, name)


def warn_of_unused_settings(run: StudyData, report: str) -> None:
    """A default of the study is for the reports that it suits, so only a call's value is named."""
    applied = selection_of(run).applied_settings
    for name in BY_VISIT:
        if is_from_call(run, name) and name not in applied:
            run.warn(f"{name} has no effect, since this output of {report} is not by visit.")
    if is_from_call(run, "on_treatment_days") and "on_treatment_days" not in applied:
        run.warn(
            f"on_treatment_days has no effect, since {report} does not analyse findings after "
            "baseline. For events, use te_days."
        )
