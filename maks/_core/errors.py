"""What MAKS says when something is wrong."""

from collections.abc import Iterable


class MaksError(Exception):
    """A fault that the user can mend. The message says where, what is wrong and what to do."""


class MissingDataError(MaksError):
    """The study lacks a domain, variable or test that was asked for."""


class MaksWarning(UserWarning):
    """A data problem that still leaves a valid result."""


def did_you_mean(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """A sentence with a leading space that offers the nearest choice, or nothing.

    Among many choices, or where the word may be right as it is, ask for a `likeness` nearer to 1.
    """
    import difflib

    spellings = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), spellings, n=1, cutoff=likeness)
    return f' Did you mean "{spellings[nearest[0]]}"?' if nearest else ""


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items: enough to find a record, without spreading subject data."""
    listed = [str(item) for item in items]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
