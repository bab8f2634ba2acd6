"""How the submitted datasets are meant to differ from their sources."""

from collections.abc import Collection, Mapping, Sequence

from maks._core.errors import MaksError
from maks._tools.qc.names import Names, VariableList, Words, words

Renames = Words | Mapping[str, str]


class Expectations:
    def __init__(
        self, drop: Names | None, rename: Renames | None, order: Names | None, keys: Names | None
    ) -> None:
        self._renames = _renames(rename)
        self._old = VariableList(list(self._renames), "rename")
        self._drop = VariableList(drop, "drop")
        self._order = VariableList(order, "order")
        self._keys = VariableList(keys, "keys")

    def origins(self, dataset: str, source: Sequence[str]) -> dict[str, str]:
        """After dropping and then renaming, each variable with its name in the source."""
        dropped = self._drop.names_for(dataset, source)
        renamed = self._old.names_for(dataset, source)
        origins: dict[str, str] = {}
        for old in source:
            new = old
            if old in renamed:
                new = self._renames.get(f"{dataset}.{old}") or self._renames[old]
            if old in dropped:
                continue
            if new in origins:
                raise MaksError(
                    f"rename gives {dataset} the variable {new} twice. Drop one, or choose "
                    "another name."
                )
            origins[new] = old
        return origins

    def order(self, dataset: str, expected: Sequence[str], found: Sequence[str]) -> list[str]:
        """Those that are listed, and then the others as the source has them."""
        listed = self._order.names_for(dataset, {*expected, *found})
        return list(dict.fromkeys([*listed, *expected]))

    def keys(self, dataset: str, variables: Collection[str]) -> list[str]:
        return self._keys.names_for(dataset, variables)

    def described(self) -> dict[str, str]:
        lists = {
            "Dropped": self._drop.words,
            "Renamed": [f"{old}={new}" for old, new in self._renames.items()],
            "Order": self._order.words,
            "Sort keys": self._keys.words,
        }
        return {title: " ".join(listed) for title, listed in lists.items() if listed}

    def check_used(self, unread: Collection[str], skipped: Collection[str]) -> None:
        for listed in (self._drop, self._old, self._order, self._keys):
            listed.check_used(unread, skipped)


def _renames(given: Renames | None) -> dict[str, str]:
    if isinstance(given, Mapping):
        given = [f"{old}={new}" for old, new in given.items()]
    renames = {}
    for word in words(given, "rename"):
        old, _, new = word.partition("=")
        if not old or "--" in old or not new.isidentifier():
            raise MaksError(f'rename has "{word}". Write OLD=NEW, or AE.OLD=NEW for one dataset.')
        renames[old] = new
    return renames
