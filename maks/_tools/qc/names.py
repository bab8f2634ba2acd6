"""Options that name variables, for every dataset of a folder or for one: USUBJID AE.AESEQ."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from maks._core.errors import MaksError, did_you_mean

Words = str | Sequence[str]
Names = Words | Mapping[str, Words]


def words(given: Words | None, option: str) -> list[str]:
    """An option's words in upper case. Commas count as spaces."""
    if given is None:
        return []
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    items = list(given) if is_list else [given]
    texts = [item for item in items if isinstance(item, str)]
    if len(texts) < len(items):
        raise MaksError(f"{option} must be a list of names, or text with spaces between them.")
    return " ".join(texts).replace(",", " ").upper().split()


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

    def names_for(self, dataset: str, variables: Collection[str]) -> list[str]:
        """The names that apply: AESEQ wherever it exists, AE.AESEQ in AE, --SEQ as AESEQ in AE."""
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
        """Refuse a name that applied to no dataset, unless an unread or skipped one may have it."""
        for word in self.words:
            owner, _, name = word.rpartition(".")
            may_be_unread = owner in unread if owner else bool(unread)
            if word in self._used or owner in skipped or may_be_unread:
                continue
            place = f"{owner} is no dataset with" if owner else "no dataset has"
            raise MaksError(
                f"{self._option} names {word}, but {place} the variable {name}."
                + (did_you_mean(name, self._seen - {name}) or " Correct the name.")
            )
