"""One of several pooled studies."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import pandas as pd

from maks._core.errors import MaksError
from maks._core.record import Recorder
from maks._input.domains.domain import Domain
from maks._input.domains.store import Store
from maks.steps._values import column

Text = TypeVar("Text", bound=str)


class PooledStudy:
    """It is read as it would be alone: with its own files, qualifiers and define.xml."""

    def __init__(self, store: Store, folder_name: str, place: str) -> None:
        self.store = store
        self.folder_name = folder_name
        self.place = place
        """Where its data are, for messages."""

    @functools.cached_property
    def subjects(self) -> pd.DataFrame:
        """USUBJID and STUDYID, as DM has them."""
        dm = self.get("DM")
        if dm is None or "USUBJID" not in dm.variables:
            lacking = "USUBJID in DM" if dm else "DM"
            raise MaksError(f"{self.place} has no {lacking}. Each of the pooled studies needs one.")
        with self.named_in_errors():
            found = dm.peek(["USUBJID", "STUDYID"])
        return pd.DataFrame({name: column(found, name) for name in ("USUBJID", "STUDYID")})

    @functools.cached_property
    def recorded_ids(self) -> list[str]:
        """The values of STUDYID in DM. A folder may itself hold several studies."""
        return sorted(set(self.subjects["STUDYID"]) - {""})

    @property
    def default_id(self) -> str:
        """The STUDYID of a subject for whom DM has none."""
        return self.recorded_ids[0] if len(self.recorded_ids) == 1 else self.folder_name

    @property
    def ids(self) -> list[str]:
        """The values that STUDYID has in the pool."""
        return sorted(set(self.subjects["STUDYID"].replace("", self.default_id)))

    def get(self, code: str) -> Domain | None:
        with self.named_in_errors():
            return self.store.get(code)

    def load(
        self, code: str, recorder: Recorder, names: Iterable[str], warn: Callable[[str], None]
    ) -> pd.DataFrame:
        def warn_with_name(warning: str) -> None:
            warn(_prefixed(warning, f"In {self.folder_name}: "))

        with self.named_in_errors():
            return self.store.require(code).load(recorder, names, warn_with_name)

    @contextlib.contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Each study has an ae.xpt, so a message about one must say whose it is."""
        try:
            yield
        except MaksError as error:
            if self.place in str(error):
                raise
            raise type(error)(f"In {self.place}: {error}") from None


def _prefixed(warning: Text, prefix: str) -> Text:
    """A warning with other words, and the same records and footnote."""
    renamed = str.__new__(type(warning), prefix + warning)
    if hasattr(warning, "__dict__"):
        vars(renamed).update(vars(warning))
    return renamed
