"""The setting `data`: one folder, or the folders of several studies that are pooled."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from maks._core.errors import MaksError

_QUOTED = r'"[^"]*"|\'[^\']*\'|[“„][^“”]*[“”]'
_QUOTED_LIST = re.compile(rf"({_QUOTED})(\s*[;,]\s*({_QUOTED}))+")

Resolve = Callable[[str | os.PathLike[str]], Path]


def data_folders(value: Any, resolve: Resolve, place: str) -> tuple[Path, ...]:
    """The folders that a text, a path or a list names."""
    if isinstance(value, str):
        written: Sequence[Any] = _split(value, resolve)
    else:
        written = value if isinstance(value, list | tuple) else [value]
    if not written or not all(isinstance(each, str | os.PathLike) and each for each in written):
        raise MaksError(f"{place}: data must be a folder, or a list of folders.")
    folders = tuple(map(resolve, written))
    for position, folder in enumerate(folders):
        for earlier in folders[:position]:
            if _is_same(earlier, folder):
                also = "" if earlier == folder else f", once as {folder}"
                raise MaksError(
                    f"{place}: data names the folder {earlier} twice{also}, so its subjects would "
                    "count twice. Name it once."
                )
    return folders


def as_setting(folders: Sequence[str]) -> str:
    """The text that names these folders."""
    if len(folders) > 1 and any(";" in folder for folder in folders):
        return "; ".join(f'"{folder}"' for folder in folders)
    return "; ".join(folders)


def _split(text: str, resolve: Resolve) -> list[str]:
    """The first case that applies decides:

    1. The whole text names a folder that exists: it is that folder.
    2. Each name is in quotation marks: those are the folders.
    3. It has semicolons: they separate the folders.
    4. It has commas, and one of the pieces is a folder that exists: they separate the folders.
    """
    if not re.search("[;,]", text) or _is_folder(text, resolve):
        return [text]
    if _QUOTED_LIST.fullmatch(text):
        return [quoted[1:-1] for quoted in re.findall(_QUOTED, text)]
    separator = ";" if ";" in text else ","
    pieces = [piece.strip() for piece in text.split(separator)]
    pieces = [piece[1:-1] if re.fullmatch(_QUOTED, piece) else piece for piece in pieces if piece]
    if separator == ";" or any(_is_folder(piece, resolve) for piece in pieces):
        return pieces
    return [text]


def _is_folder(text: str, resolve: Resolve) -> bool:
    try:
        return resolve(text).is_dir()
    except (MaksError, OSError):
        # Several long paths together may be too long for one.
        return False


def _is_same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.normpath(first) == os.path.normpath(second)


def common_folder(folders: Sequence[Path]) -> Path | None:
    """The one folder, or the nearest that holds them all. Folders on two drives have none."""
    if len(folders) < 2:
        return folders[0] if folders else None
    try:
        return Path(os.path.commonpath([os.path.normpath(folder) for folder in folders]))
    except ValueError:
        return folders[0]


def folder_names(folders: Sequence[Path]) -> list[str]:
    """A different name for each. For a/sdtm and b/sdtm, they are a and b."""
    parts = [Path(os.path.normpath(folder)).parts for folder in folders]
    for depth in range(1, min(map(len, parts)) + 1):
        names = [each[-depth] for each in parts]
        if len(set(names)) == len(names):
            return names
    shared = 0
    while len({each[: shared + 1] for each in parts}) == 1 and shared < len(parts[0]):
        shared += 1
    return ["/".join(each[shared:] or each[-1:]) for each in parts]


def readings_by_folder(
    reading: Mapping[str, str], count: int, places: Mapping[str, str]
) -> tuple[dict[str, str], ...]:
    """A setting such as "encoding = wlatin1; utf-8" has a value, or none, for each folder."""
    by_folder: tuple[dict[str, str], ...] = tuple({} for _ in range(count))
    for key, text in reading.items():
        # A semicolon alone is the separator of CSV data.
        is_list = count > 1 and ";" in text and text != ";"
        values = [value.strip() for value in text.split(";")] if is_list else [text] * count
        if len(values) != count:
            raise MaksError(
                f"{places[key]}: {key} has {len(values)} values, but data has {count} folders. "
                "Give one value for all, or one for each."
            )
        for own, value in zip(by_folder, values, strict=True):
            if value:
                own[key] = value
    return by_folder
