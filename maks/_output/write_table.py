"""Any DataFrame on the pages of a study report."""

import datetime
import math
import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maks._core import clock
from maks._core.atomic import writing_together
from maks._core.errors import MaksError, did_you_mean, some
from maks._output.display.model import Column, Display, Notice, PageStyle, Row, Table
from maks._output.pagination import paginate
from maks._output.writers import WRITERS

_DEFAULT = PageStyle()
_NOTHING = "No data to report."
_STATISTIC = re.compile(r"[<>]?-?\d+(?:\.\d+)?%?(?:,? [-(\[\d].*)?|N[AE]|-|")


def write_table(
    df: pd.DataFrame,
    file: str | os.PathLike[str],
    *,
    titles: str | Sequence[str] = (),
    footnotes: str | Sequence[str] = (),
    orientation: str = "landscape",
    pagesize: str = "A4",
    widths: Mapping[Any, float] | Sequence[float | None] | None = None,
    fontsize: float = 9,
    formats: str | Sequence[str] | None = None,
    font: str | os.PathLike[str] = _DEFAULT.font,
    fallback_font: str | os.PathLike[str] = "",
    margins: float | Sequence[float] = _DEFAULT.margins,
    titles_in: str = "body",
    markup: bool = False,
    keys: Hashable | list[Hashable] = None,
    labels: bool | Mapping[Any, str] = False,
) -> dict[str, Path]:
    """Write a DataFrame as a paginated table, and return the files by format.

    Args:
        df: The rows. An index of labels, or one with a name, comes first; row numbers do not.
        file: The extension gives the format, if it is one of rtf, pdf, docx, html, txt and xlsx.
        titles: Centred above the table on every page.
        footnotes: Below it on every page.
        orientation: landscape or portrait.
        pagesize: A4 or letter.
        widths: In characters: by column name, or a list with one (or None) for each column.
        fontsize: In points.
        formats: For a file without such an extension; by default rtf.
        font: A font's name, or the path of a TrueType file.
        fallback_font: The same, for characters that `font` lacks.
        margins: In centimetres: one for all sides, or top, right, bottom and left.
        titles_in: body, or header to put titles and footnotes in the page header and footer.
        markup: Read ^{…} and _{…} in titles and footnotes as superscript and subscript.
        keys: The columns to repeat when the table is wider than a page. By default the index,
            or else the first column.
        labels: Column heads by column name, or True for those in `df.attrs["labels"]`.
    """
    if not isinstance(df, pd.DataFrame):
        raise MaksError(f"write_table needs a pandas DataFrame, and was given {type(df).__name__}.")
    files = _files(file, formats)
    settings: dict[str, Any] = {
        "pagesize": {"a4": "A4", "letter": "letter"}.get(str(pagesize).lower(), pagesize),
        "orientation": str(orientation).lower(),
        "font": os.fspath(font) if isinstance(font, os.PathLike) else font,
        "fallback_font": str(fallback_font or ""),
        "fontsize": fontsize,
        "margins": tuple(margins) if isinstance(margins, Iterable) else (margins,) * 4,
        "titles_in": str(titles_in).lower(),
    }
    titles, footnotes = _lines(titles), _lines(footnotes)
    display = Display(
        parts=(_table(df, widths, keys, labels),),
        created=clock.now(),
        titles=titles,
        footnotes=footnotes,
        markup=frozenset((*titles, *footnotes) if markup else ()),
    )
    document = paginate(display, PageStyle(**settings))
    with writing_together() as batch:
        for format, path in files.items():
            with batch.part(path).open("wb") as stream:
                WRITERS[format](document, stream)
    return files


def _files(file: str | os.PathLike[str], formats: str | Sequence[str] | None) -> dict[str, Path]:
    if not isinstance(file, str | os.PathLike) or Path(file).name in ("", ".."):
        raise MaksError(f'file is {file!r}. Give the path of the file to write, such as "t-1.rtf".')
    path = Path(file)
    listed = " ".join(_lines(formats)).replace(",", " ").lower().split()
    for format in listed:
        if format not in WRITERS:
            raise MaksError(
                f'formats has "{format}". Use any of: {", ".join(WRITERS)}.'
                + did_you_mean(format, WRITERS)
            )
    extension = path.suffix[1:].lower()
    if extension in WRITERS:
        return {extension: path}
    return {format: path.with_name(f"{path.name}.{format}") for format in listed or ["rtf"]}


def _lines(value: object) -> tuple[str, ...]:
    if value is None:
        return ()
    if isinstance(value, str) or not isinstance(value, Iterable):
        value = [value]
    return tuple(str(line) for line in value if line is not None)


def _table(df: pd.DataFrame, widths: object, keys: object, labels: object) -> Table | Notice:
    index = df.index
    levels = range(index.nlevels if _shows_index(index) else 0)
    series = [index.get_level_values(level).to_series() for level in levels]
    series += [df.iloc[:, place] for place in range(df.shape[1])]
    names = [*(index.names[level] for level in levels), *df.columns]
    wanted = _widths(widths, names, len(levels))
    repeated = _keys(keys, names) or set(levels)
    heads = _heads(df, names, labels)
    texts = list(map(_texts, series))
    columns = []
    for place, (values, head) in enumerate(zip(series, heads, strict=True)):
        numeric = place >= len(levels) and _is_numeric(values, texts[place])
        columns.append(
            Column(
                head[-1],
                spans=head[:-1],
                align="decimal" if numeric else "left",
                width=wanted.get(place),
                key=place in repeated,
                blank_repeats=place < len(levels) - 1,
            )
        )
    rows = tuple(map(Row, zip(*texts, strict=True))) or (Row((_NOTHING,)),)
    return Table(tuple(columns), rows) if columns else Notice(_NOTHING)


def _shows_index(index: "pd.Index[Any]") -> bool:
    """Row numbers are not shown, and neither is an empty index without a name."""
    if len(index) == 0 and not any(index.names):
        return False
    is_named = any(name is not None for name in index.names)
    return is_named or index.dtype.kind not in "iu"


def _heads(df: pd.DataFrame, names: list[Any], labels: object) -> list[tuple[str, ...]]:
    if isinstance(labels, Mapping):
        given = {at: labels[name] for at, name in _find_columns(labels, names, "labels").items()}
    else:
        known = df.attrs.get("labels", {}) if labels else {}
        given = {at: known.get(name) for at, name in enumerate(names)}
    heads: list[tuple[str, ...]] = []
    for place, name in enumerate(names):
        if label := given.get(place):
            heads.append((str(label),))
        elif isinstance(name, tuple) and df.columns.nlevels > 1:
            parts = list(map(_text, name))
            while len(parts) > 1 and not parts[-1]:
                parts.pop()
            heads.append(tuple(parts))
        else:
            heads.append((_text(name),))
    return heads


def _find_columns(wanted: Iterable[Any], names: list[Any], setting: str) -> dict[int, Any]:
    """The wanted name for each column that has it: exactly, or else in another letter case."""
    found: dict[int, Any] = {}
    for name in wanted:
        places = [at for at, other in enumerate(names) if other is not pd.NA and other == name]
        places = places or [
            at for at, other in enumerate(names) if str(other).casefold() == str(name).casefold()
        ]
        if not places:
            raise MaksError(
                f'{setting} names "{name}", which is not a column. The columns are '
                f"{some(names, 12)}.{did_you_mean(str(name), map(str, names))}"
            )
        found |= dict.fromkeys(places, name)
    return found


def _keys(keys: object, names: list[Any]) -> set[int]:
    if keys is None:
        return set()
    if not isinstance(keys, list) and isinstance(keys, Hashable) and keys in names:
        keys = [keys]
    elif isinstance(keys, str):
        keys = keys.split()
    return set(_find_columns(keys if isinstance(keys, Iterable) else [keys], names, "keys"))


def _widths(widths: object, names: list[Any], index_levels: int) -> dict[int, int]:
    if widths is None:
        return {}
    if isinstance(widths, Mapping):
        given = {at: widths[name] for at, name in _find_columns(widths, names, "widths").items()}
    elif isinstance(widths, Iterable) and not isinstance(widths, str):
        listed = list(widths)
        if len(listed) not in (len(names), len(names) - index_levels):
            raise MaksError(
                f"widths has {len(listed)} entries, and the table has {len(names)} columns. "
                "Give one for each column (None leaves it to the content), or a dict by name."
            )
        given = dict(enumerate(listed, len(names) - len(listed)))
    else:
        raise MaksError(f"widths is {widths!r}. Give a list, or a dict by column name.")
    for at, width in given.items():
        if width is not None and not (isinstance(width, Real) and 1 <= float(width) < math.inf):
            raise MaksError(
                f'widths has {width!r} for column "{names[at]}". '
                "Give a number of characters, 1 or more."
            )
    return {at: round(width) for at, width in given.items() if width is not None}


def _is_numeric(values: "pd.Series[Any]", texts: list[str]) -> bool:
    kinds = ("integer", "floating", "mixed-integer-float", "decimal")
    if pd.api.types.infer_dtype(values, skipna=True) in kinds:
        return True
    # Numbers that come as text, such as "12 (14.0)". Digits alone may be an identifier.
    return all(map(_STATISTIC.fullmatch, texts)) and any("." in t or "(" in t for t in texts)


def _texts(values: "pd.Series[Any]") -> list[str]:
    """The text of each value. Each distinct value is converted once."""
    if values.dtype.type in (np.object_, list, dict):
        # Lists cannot be hashed, and True, 1 and 1.0 would pass for one value.
        return list(map(_text, values.tolist()))
    if values.dtype.kind == "f":
        numbers, codes = np.unique(values.to_numpy(na_value=np.nan), return_inverse=True)
        words = _float_texts(numbers)
    else:
        codes, distinct = pd.factorize(values)
        is_time = values.dtype.kind == "M"
        words = _timestamp_texts(distinct) if is_time else list(map(_text, distinct.tolist()))
    # The code of a missing value is -1, which picks the empty text at the end.
    texts: list[str] = np.array([*words, ""], dtype=object)[codes].tolist()
    return texts


def _float_texts(numbers: "np.ndarray[Any, Any]") -> list[str]:
    """Beside 3.5, a whole 3 is 3.0. No other zeros are added: they would claim precision."""
    words = list(map(_text, numbers))
    if any("." in word for word in words):
        return [f"{word}.0" if word.lstrip("-").isdigit() else word for word in words]
    return words


def _number_text(number: Any) -> str:
    # By way of its text, so that a 32-bit 0.1 stays 0.1.
    number = float(str(number))
    if math.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    if number == int(number) and abs(number) <= 2**53:
        return str(int(number))
    # Twelve digits drop the noise of 0.1 + 0.2; a long whole part keeps fifteen.
    digits = 12 if abs(number) < 1e8 else 15
    text = f"{number:.{digits}g}"
    return f"{Decimal(text):f}" if "e" in text and 1e-10 <= abs(number) < 1 else text


def _timestamp_texts(values: Iterable[Any]) -> list[str]:
    """ISO 8601, with the time of day unless every one is midnight."""
    timestamps = [pd.Timestamp(value) for value in values]
    if all(
        timestamp == timestamp.normalize() and timestamp.tzinfo is None for timestamp in timestamps
    ):
        return [timestamp.date().isoformat() for timestamp in timestamps]
    return [timestamp.isoformat() for timestamp in timestamps]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return str(value)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return _number_text(value)
    if isinstance(value, datetime.datetime):
        midnight = value.time() == datetime.time() and value.tzinfo is None
        return value.date().isoformat() if midnight else value.isoformat()
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return str(value)
