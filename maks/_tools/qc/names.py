"""Options that name variables, for every dataset of a folder or for one: USUBJID AE.AESEQ."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from maks._core.errors import MaksError, did_you_mean

Words = str | Sequence[str]
Names = Words | Mapping[str, Words]


def words(given: Words | None, option: str) -> list[str]:
    """In upper case. Commas count as spaces."""
    items = [] if given is None else [given] if isinstance(given, str) else given
    listed = list(items) if isinstance(items, Iterable) else [items]
    if not all(isinstance(item, str) for item in listed):
        raise MaksError(f"{option} must be a list of names, or text with spaces between them.")
    return " ".join(listed).replace(",", " ").upper().split()


class VariableList:
    """Remembers which names applied to some dataset, so that a misspelt one can be refused."""

    def __init__(self, given: Names | None, option: str) -> None:
        self._option = option
        if isinstance(given, Mapping):
            given = [
                f"{dataset}.{word}" for dataset in given for word in words(given[dataset], option)
            ]
        self.words = list(dict.fromkeys(words(given, option)))
        self._used: set[str] = set()
        self._seen: set[str] = set()

    def of(self, dataset: str, variables: Collection[str]) -> list[str]:
        """The names that apply. A bare one does wherever it exists; --SEQ is AESEQ in AE."""
        self._seen.update(variables)
        found = []
        for word in self.words:
            owner, _, name = word.rpartition(".")
            name = dataset[:2] + name[2:] if name.startswith("--") else name
            if owner in ("", dataset) and name in variables:
                self._used.add(word)
                found.append(name)
        return list(dict.fromkeys(found))

    def check_used(self, unread: Collection[str], skipped: Collection[str] = ()) -> None:
        """An unread dataset may hold any name. Names for a skipped one are not judged."""
        for word in self.words:
            owner, _, name = word.rpartition(".")
            if word in self._used or owner in skipped or (owner in unread if owner else unread):
                continue
            place = f"{owner} is no dataset with" if owner else "no dataset has"
            raise MaksError(
                f"{self._option} names {word}, but {place} the variable {name}."
                + (did_you_mean(name, self._seen - {name}) or " Correct the name.")
            )
