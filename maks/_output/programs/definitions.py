"""The functions, classes and constants of a program: which uses which, and their order."""

import ast
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs

from maks._core.errors import MaksError
from maks._core.step import StepSpec
from maks._output.programs.literals import NoLiteralError
from maks._output.programs.snippet import Snippet, join_signatures

NO_OUTSIDE_DATA = (
    "Write its values inside the function, as a dict or list; or, if it has subject data, put them "
    "in the study's datasets (a SUPP-- dataset will do)"
)


@attrs.define(eq=False)
class Definition:
    """One top-level function, class or constant of a program."""

    name: str
    is_constant: bool = False
    from_maks: bool = False
    """False for the code of a user or a plugin."""
    step: StepSpec | None = None
    text: str = ""
    needs_above: list["Definition"] = attrs.field(factory=list)
    """What it uses while it is being defined, such as a default or a base class."""
    needs_later: list["Definition"] = attrs.field(factory=list)
    """What it uses only when it is called."""
    needs_defaults: bool = False
    """Whether anything but a call of the main function names it, and so may omit arguments."""

    @property
    def needs(self) -> list["Definition"]:
        return self.needs_above + self.needs_later


class Definitions:
    """Every definition, by a key that stands for its object.

    Writing one definition meets the names of others, which are then written inside it. So several
    may be unfinished at a time, and the innermost is the `current` one.
    """

    def __init__(self) -> None:
        self._by_key: dict[Hashable, Definition] = {}
        self._unfinished: list[Definition] = []
        self._needed_at_once = False

    def __contains__(self, key: Hashable) -> bool:
        return key in self._by_key

    def __getitem__(self, key: Hashable) -> Definition:
        return self._by_key[key]

    def __iter__(self) -> Iterator[Definition]:
        return iter(self._by_key.values())

    @property
    def current(self) -> Definition | None:
        """None while the main function is written."""
        return self._unfinished[-1] if self._unfinished else None

    def add(self, key: Hashable, definition: Definition) -> None:
        self._by_key[key] = definition

    @contextmanager
    def writing(self, key: Hashable, definition: Definition) -> Iterator[None]:
        """Add a definition, which is the current one inside the block."""
        self.add(key, definition)
        self._unfinished.append(definition)
        try:
            with self.needed(at_once=True):
                yield
        finally:
            self._unfinished.pop()

    @contextmanager
    def needed(self, *, at_once: bool) -> Iterator[None]:
        """Say whether what is used inside the block must stand above the current definition."""
        outer, self._needed_at_once = self._needed_at_once, at_once
        try:
            yield
        finally:
            self._needed_at_once = outer

    def use(self, key: Hashable) -> str:
        """Note that the current definition uses this one, and return its name."""
        used, user = self._by_key[key], self.current
        if user is not None and user is not used:
            needs = user.needs_above if self._needed_at_once else user.needs_later
            needs.append(used)
        return used.name

    def refusal(self, reason: str) -> MaksError:
        """An error whose sentence begins with the name of the current definition."""
        subject = self.current.name if self.current else "it"
        return MaksError(f"{subject} {reason}.")

    def literal_refusal(self, error: NoLiteralError, what: str) -> MaksError:
        kind = type(error.value).__name__
        if error.is_data:
            return self.refusal(f"uses a {kind} from outside: {what}. {NO_OUTSIDE_DATA}")
        return self.refusal(
            f"uses {what}, a {kind}, which cannot be written as source. Make it inside the "
            "function, or use text, numbers, lists and dicts"
        )

    def remove_docstring(self, function: Any) -> bool:
        """Remove the docstring from a function's copy. Return whether it still had one."""
        definition = self._by_key[id(function)]
        snippet = Snippet(definition.text)
        if not ast.get_docstring(snippet.node):
            return False
        snippet.remove_statement(snippet.node.body[0])
        definition.text = snippet.edited()
        return True

    def remove_unused_defaults(self) -> None:
        """The main function gives every argument, so the steps that only it calls need no defaults.

        The constants that only those defaults named are removed too.
        """
        used_before = self._all_needed()
        for definition in self:
            if definition.step and definition.from_maks and not definition.needs_defaults:
                snippet = Snippet(definition.text)
                snippet.remove_defaults()
                definition.text = join_signatures(snippet.edited())
                definition.needs_above = []
        unused = used_before - self._all_needed()
        for key, definition in list(self._by_key.items()):
            if definition.is_constant and definition in unused:
                del self._by_key[key]

    def in_order(self) -> list[Definition]:
        """Plain constants, the user's functions, then those of MAKS; each before its helpers."""
        ordered: list[Definition] = []
        seen: set[Definition] = set()

        def place(definition: Definition, at_once: bool) -> None:
            if definition in seen:
                return
            seen.add(definition)
            for other in definition.needs_above:
                place(other, at_once=True)
            ordered.append(definition)
            for other in definition.needs_later:
                # What the user's code calls of MAKS can wait for its own part of the program.
                if at_once or definition.from_maks or not other.from_maks:
                    place(other, at_once)

        constants = [definition for definition in self if _is_plain_constant(definition)]
        of_user = [definition for definition in self if not definition.from_maks]
        of_maks = [definition for definition in self if definition.from_maks]
        for definition in constants + of_user + of_maks:
            place(definition, at_once=False)
        return ordered

    def _all_needed(self) -> set[Definition]:
        return {other for definition in self for other in definition.needs}


def _is_plain_constant(definition: Definition) -> bool:
    """Whether it is a constant that depends on no function or class of the program."""
    if not definition.is_constant or definition.needs_later:
        return False
    return all(map(_is_plain_constant, definition.needs_above))
