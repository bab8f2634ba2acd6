"""Warnings for a call that seems to ask for subgroups, but leaves N as it is."""

from maks._analysis.selection import Selection
from maks._input.expressions import Condition, comparisons, variables_of


def warn_of_subjects_in_where(selection: Selection, condition: Condition) -> None:
    """Warn if the filter asks something about the subject alone.

    `AESTDTC >= TRTSDTC` is about the record, although it names a variable of the subject.
    """
    names: list[str] = []
    for comparison in comparisons(condition):
        named = variables_of(comparison)
        if all(selection.is_about_subject(name) for name in named):
            names += [name for name in named if name not in names]
    if not names:
        return
    message = (
        f"{selection.scope.where_place} tests the subject's {', '.join(names)}, but N is "
        "unchanged: the other subjects still count in it. For a subgroup, use subset."
    )
    if selection.scope.parameters.colvar in names:
        message += " To choose the columns that are shown, use columns."
    selection.sources.warn(message)


def warn_of_subjects_in_record_groups(selection: Selection) -> None:
    """Warn of columns or pages by a var.DOMAIN.NAME that should have been a var.NAME."""
    for name in selection.record_groups:
        definition = selection.study_subjects.definitions.find(name, selection.domain)
        if definition and definition.operands and selection.is_about_subject(name):
            selection.sources.warn(
                f"{definition.what} uses only variables of the subject, but is one of records, so "
                f"each of its values has the whole N. For subgroups, define it as var.{name}."
            )
