"""Typed options. One declaration serves Python, the command line, plans and the catalogue."""

import datetime
import math
import numbers
import os
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from maks._core.errors import MaksError, did_you_mean
from maks._input.files.dates import iso_date
from maks.steps._iso import is_valid

T = TypeVar("T")

Name = Annotated[str, "variable"]
"""A variable or test code, in any letter case, with or without `DOMAIN.`."""
Names = Annotated[tuple[str, ...], "variables"]
"""Several of them: a list, or text with spaces."""
Words = Annotated[tuple[str, ...], "words"]
"""A list, or text with spaces."""
Phrases = Annotated[tuple[str, ...], "phrases"]
"""Values that may hold spaces: a list, or text with semicolons."""
Numbers = Annotated[tuple[float, ...], "numbers"]
Day = Annotated[str, "day"]
"""A whole date, which becomes ISO 8601: 2024-06-30."""
File = Annotated[Any, "file"]
"""The path of a table, relative to the study's folder; in Python also a DataFrame or dict."""
Function = Annotated[Any, "function"]

_TRUE = ("true", "yes", "y", "on", "1", "ja", "wahr", "x")
_FALSE = ("false", "no", "n", "off", "0", "nein", "falsch")


class _Declared(NamedTuple):
    default: Any
    help: str


def option(default: T, help: str) -> T:
    """Declare an option's default and its one-sentence help."""
    return typing.cast(T, _Declared(default, help))


class OptionSpec(NamedTuple):
    name: str
    kind: str
    """text, bool, int, float, choice, or the note of one of the annotated types above."""
    default: Any
    help: str
    choices: tuple[str, ...] = ()

    @property
    def default_text(self) -> str:
        """The default as a user would write it; empty if there is none."""
        if self.kind == "bool":
            return "yes" if self.default else "no"
        values = self.default if isinstance(self.default, tuple) else (self.default,)
        separator = "; " if self.kind == "phrases" else " "
        return separator.join(_text(value) for value in values if value is not None)

    def convert(self, value: Any) -> Any:
        """The value in the option's type, from Python's types or from text."""
        if self.kind in ("int", "float") and self.default is None and str(value).lower() == "none":
            return None
        try:
            if self.kind == "choice":
                return _choice(value, self.choices)
            return _CONVERTERS[self.kind](value)
        except ValueError as error:
            shown = f'"{value}"' if isinstance(value, str) else repr(value)
            raise MaksError(f"{self.name} is {shown}. {error}") from None


class Options:
    """The base of a report's options. Declare each as `name: type = option(default, help)`."""

    def __init__(self, **values: Any) -> None:
        specs = specs_of(type(self))
        for name in values:
            if name not in specs:
                raise MaksError(f'There is no option "{name}".{did_you_mean(name, specs)}')
        for name, spec in specs.items():
            given = values.get(name)
            self.__dict__[name] = spec.default if given is None else spec.convert(given)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Options cannot be changed.")

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({values})"


_SPECS: dict[type[Options], dict[str, OptionSpec]] = {}


def is_given(file: Any) -> bool:
    """Whether a File option is set. It may hold a table, which is neither true nor false."""
    return not isinstance(file, str) or bool(file)


def specs_of(options: type[Options]) -> dict[str, OptionSpec]:
    if options not in _SPECS:
        _SPECS[options] = _declared_in(options)
    return _SPECS[options]


def _declared_in(options: type[Options]) -> dict[str, OptionSpec]:
    specs = {}
    for name, hint in typing.get_type_hints(options, include_extras=True).items():
        declared = getattr(options, name, None)
        if not isinstance(declared, _Declared):
            declared = _Declared(default=declared, help="")
        kind, choices = _kind(hint, f"{options.__name__}.{name}")
        spec = OptionSpec(name, kind, declared.default, declared.help, choices)
        if spec.default is not None:
            spec = spec._replace(default=spec.convert(spec.default))
        specs[name] = spec
    return specs


def domains_named(values: Mapping[str, Any], specs: Mapping[str, OptionSpec]) -> dict[str, str]:
    """The domain of each variable that was written as DOMAIN.NAME."""
    named: dict[str, str] = {}
    for key, value in values.items():
        if value is None or specs[key].kind not in ("variable", "variables"):
            continue
        for word in _words(value):
            domain, _, name = word.upper().rpartition(".")
            domain = domain.removeprefix("SUPP")
            if domain and named.setdefault(name, domain) != domain:
                raise MaksError(f"{name} is named in both {named[name]} and {domain}. Use one.")
    return named


def _kind(hint: Any, name: str) -> tuple[str, tuple[str, ...]]:
    """The kind of option that a type annotation stands for, and its choices if it has any."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType) and arguments[1:] == (type(None),):
        return _kind(arguments[0], name)
    if origin is Annotated and arguments[1] in _CONVERTERS:
        return arguments[1], ()
    if origin is Literal:
        return "choice", arguments
    if hint is str:
        return "text", ()
    if hint in (bool, int, float):
        return hint.__name__, ()
    if origin in (tuple, list) and arguments[0] in (str, float):
        return ("words" if arguments[0] is str else "numbers"), ()
    raise MaksError(
        f"The option {name} has the type {hint}. Use str, bool, int, float, a Literal, or Name, "
        "Names, Phrases or Numbers from maks.plugin."
    )


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | os.PathLike):
        raise ValueError("Give text.")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def _bool(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in _TRUE + _FALSE:
        raise ValueError("Use yes or no (True or False in Python).")
    return word in _TRUE


def _float(value: Any) -> float:
    text = _text(value) if not isinstance(value, bool) else ""
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise ValueError("The comma could mark decimals or thousands. Write a point, or no mark.")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("Give a number.")
    return number


def _int(value: Any) -> int:
    number = _float(value)
    if not number.is_integer():
        raise ValueError("Give a whole number.")
    return int(number)


def _choice(value: Any, choices: tuple[str, ...]) -> str:
    word = _text(value).casefold()
    for choice in choices:
        if word in (choice.casefold(), choice.removesuffix(".0")):
            return choice
    raise ValueError(f"Use one of: {', '.join(choices)}.")


def _split(value: Any, separators: str) -> tuple[str, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        value = re.split(separators, _text(value))
    elif isinstance(value, set | frozenset):
        value = sorted(value)
    texts = [_text(item) for item in value]
    return tuple(dict.fromkeys(text for text in texts if text))


def _words(value: Any) -> tuple[str, ...]:
    # An item of a list may hold several words, too.
    text = " ".join(_split(value, "\n"))
    return _split(text, r"[\s,;]+")


def _names(value: Any) -> tuple[str, ...]:
    words = _words(value)
    if not all(re.fullmatch(r"(\w+\.)?\w[\w-]*", word) for word in words):
        raise ValueError("Give variable names, such as AGE or DM.SEX.")
    return tuple(dict.fromkeys(word.upper().rpartition(".")[2] for word in words))


def _name(value: Any) -> str:
    names = _names(value)
    if len(names) > 1:
        raise ValueError("Give one variable.")
    return names[0] if names else ""


def _numbers(value: Any) -> tuple[float, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(_float, value))
    text = _text(value)
    if re.fullmatch(r"\d+,\d+", text):
        raise ValueError("That could be one number or two. Write a point, or put a space between.")
    # In "1,2,3" the commas separate. In "1,5 2,5" they mark decimals.
    commas_separate = re.fullmatch(r"[\d.]+(,[\d.]+)+", text)
    words = re.split("," if commas_separate else r",?[\s;]+", text)
    return tuple(_float(word) for word in words if word)


def _day(value: Any) -> str:
    text = str(value) if isinstance(value, datetime.date) else _text(value)
    if text.lower() in ("", "none"):
        return ""
    # Midnight, at either end of the day, is how programs write a date that has no time.
    text = re.sub(r"[T ](00:00(:00)?|23:59(:59)?)(\.\d+)?(Z|[+-]\d\d:\d\d)?$", "", text)
    readings = {iso_date(text), iso_date(text, month_first="./-")}
    days = sorted(day for day in readings if re.fullmatch(r"[12]\d{3}-\d\d-\d\d", day))
    days = [day for day in days if is_valid(day)]
    if len(days) > 1:
        raise ValueError(f"That could be {days[0]} or {days[1]}. Write one of these.")
    if not days:
        raise ValueError(
            "Give a possible day with its month and year in full, and no time: 2024-06-30."
        )
    return days[0]


def _file(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return _text(value)
    if not (isinstance(value, Mapping) or hasattr(value, "columns")):
        raise ValueError("Give the path of a CSV or XLSX file.")
    return value


def _function(value: Any) -> Any:
    if not (callable(value) or isinstance(value, str)):
        raise ValueError("Give a Python function from a DataFrame to a DataFrame.")
    return value


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "text": _text,
    "bool": _bool,
    "int": _int,
    "float": _float,
    "variable": _name,
    "variables": _names,
    "words": _words,
    "phrases": lambda value: _split(value, ";"),
    "numbers": _numbers,
    "day": _day,
    "file": _file,
    "function": _function,
}
