"""What `where` cannot do to subjects, and `subset` can: change N."""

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
