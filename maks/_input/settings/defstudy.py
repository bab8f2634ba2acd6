"""DEFSTUDY.TXT: where a study's files are, and its defaults."""

import functools
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from maks._core.errors import MaksError, did_you_mean
from maks._core.sheets import read_text
from maks._core.sheets.text import opening_folder
from maks._input.settings.data_folders import common_folder, data_folders, readings_by_folder
from maks._input.settings.expression_lines import keeps_quotes, setting_lines
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters, check_alpha

FILE_NAME = "DEFSTUDY.TXT"
STUDYVAT_NAMES = ("STUDYVAT.csv", "STUDYVAT.xlsx")
BUILT_IN_POPULATIONS = ("ALL", "ASSIGNED", "TREATED")
READING_KEYS = ("encoding", "decimal", "date_order", "separator")
STUDY_KEYS = {
    "data": "The folder of SDTM datasets. To pool studies, name several, with ; between them.",
    "output": "The folder for outputs; by default `output`.",
    "studyvat": "The study's variable attribute table; by default STUDYVAT.csv or .xlsx, if there.",
    "plugin": "The study's own plugin: a Python file.",
    "translations": "A table with the column `en` and one for each further language.",
    "encoding": "The data's encoding, where it cannot be told: utf-8, wlatin1, shift_jis…",
    "decimal": "The decimal mark of CSV data, where it cannot be told: point or comma.",
    "date_order": "How to read a date such as 03/04/2020: dmy or mdy.",
    "separator": "What separates the fields of CSV data, where it cannot be told.",
}
_PATHS = ("output", "studyvat", "plugin", "translations")
_FILE_PARAMETERS = ("windows", "criteria")
_QUOTED = re.compile(r'"[^"]*"|\'[^\']*\'|[“„][^“”]*[“”]')


class Setting(NamedTuple):
    key: str
    value: Any
    place: str
    """Where it was set, for messages: "DEFSTUDY.TXT, line 4"."""


@attrs.frozen
class Settings:
    folder: Path
    """What relative paths start from."""
    file: Path | None
    folders: tuple[Path, ...]
    """Those that `data` names."""
    output: Path
    studyvat: Path | None
    plugin: Path | None
    translations: Path | None
    reading: Mapping[str, str]
    """encoding, decimal, date_order and separator, where set alike for all the data."""
    readings: tuple[Mapping[str, str], ...]
    """The same for each of the `folders`."""
    defaults: Mapping[str, Any]
    """Study-wide defaults of global parameters, as written."""
    places: Mapping[str, str]
    populations: Mapping[str, Setting]
    variables: Mapping[str, Setting]
    """The settings var.NAME and var.DOMAIN.NAME, by NAME or DOMAIN.NAME."""
    pools: Mapping[str, Setting]
    """The settings column.CODE, by CODE."""
    datasets: Mapping[str, tuple[str, ...]]
    """The files of a domain, where the folder alone doesn't tell."""

    @property
    def data(self) -> Path | None:
        """The folder of the data. For pooled studies, the nearest that holds all their folders."""
        return common_folder(self.folders)


def find_defstudy(start: Path, *, upwards: bool) -> Path:
    """The DEFSTUDY.TXT that `start` is or holds; with `upwards`, the nearest above it."""
    start = start.absolute()
    with opening_folder(start):
        if start.is_file():
            return start
        if not start.is_dir():
            raise MaksError(
                f"The study {start} does not exist. Name its folder or its {FILE_NAME}."
            )
        # If the folder cannot be listed, a study above it must not be taken in its place.
        next(start.iterdir(), None)
        found = nearest_defstudy(start) if upwards else _defstudy_in(start)
    if found:
        return found
    above = " or any folder above it" if upwards else ""
    raise MaksError(
        f"There is no {FILE_NAME} in {start}{above}. `maks init SDTM_DIR` writes one; "
        "in Python, maks.Study(data=…) needs none."
    )


def nearest_defstudy(start: Path) -> Path | None:
    for folder in (start, *start.parents):
        if found := _defstudy_in(folder):
            return found
    return None


def _defstudy_in(folder: Path) -> Path | None:
    # Windows hides extensions, so Notepad often saves DEFSTUDY.TXT.txt.
    found = _files_named(folder, FILE_NAME, FILE_NAME + ".TXT")
    if len(found) > 1:
        raise MaksError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one.")
    return found[0] if found else None


def parse_defstudy(text: str, name: str = FILE_NAME) -> list[Setting]:
    settings: dict[str, Setting] = {}
    for number, line in setting_lines(text, name, [*STUDY_KEYS, *specs_of(Parameters)]):
        place = f"{name}, line {number}"
        key, equals, value = (part.strip() for part in line.partition("="))
        if not equals or not key:
            raise MaksError(f'{place}: write "key = value", or start a comment with #.')
        key = key.lower()
        if key in settings:
            raise MaksError(f'{place}: "{key}" is already set in {settings[key].place}. Keep one.')
        if not keeps_quotes(key, value, place):
            value = _unquoted(value)
        settings[key] = Setting(key, value, place)
    return list(settings.values())


def _unquoted(value: str) -> str:
    return value[1:-1] if _QUOTED.fullmatch(value) else value


def load_settings(file: Path | None, given: Mapping[str, Any], folder: Path) -> Settings:
    """The file's settings under those `given` in Python, whose paths start from `folder`."""
    written = parse_defstudy(read_text(file), file.name) if file else []
    home = file.parent if file else folder
    settings = {setting.key: setting for setting in [*written, *_from_python(given, folder)]}
    for setting in settings.values():
        _check_key(setting)
    settings = {key: setting for key, setting in settings.items() if not _is_blank(setting.value)}
    for setting in settings.values():
        _check_value(setting)
    paths = {key: resolve_path(home, settings[key].value) for key in _PATHS if key in settings}
    for key in ("studyvat", "plugin", "translations"):
        if key in paths and not paths[key].is_file():
            raise MaksError(f"{settings[key].place}: the {key} file {paths[key]} does not exist.")
    folders: tuple[Path, ...] = ()
    if data := settings.get("data"):
        start = home if data in written else folder
        folders = data_folders(data.value, functools.partial(resolve_path, start), data.place)
    places = {key: setting.place for key, setting in settings.items()}
    reading = {key: str(settings[key].value) for key in READING_KEYS if key in settings}
    readings = readings_by_folder(reading, len(folders), places)
    for own in readings:
        reading = {key: value for key, value in reading.items() if own.get(key) == value}
    return Settings(
        folder=home,
        file=file,
        folders=folders,
        output=paths.get("output", home / "output"),
        studyvat=paths.get("studyvat") or (_usual_studyvat(home) if file else None),
        plugin=paths.get("plugin"),
        translations=paths.get("translations"),
        reading=reading,
        readings=readings,
        defaults={k: s.value for k, s in settings.items() if k in specs_of(Parameters)},
        places=places,
        populations=_with_prefix(settings, "pop."),
        variables=_with_prefix(settings, "var."),
        pools=_with_prefix(settings, "column."),
        datasets={
            domain: tuple(name.strip() for name in re.split("[,;]", setting.value))
            for domain, setting in _with_prefix(settings, "dataset.").items()
        },
    )


def _from_python(given: Mapping[str, Any], folder: Path) -> list[Setting]:
    settings = []
    for key, value in given.items():
        if value is None:
            continue
        if key in (*_PATHS, *_FILE_PARAMETERS) and isinstance(value, str | os.PathLike):
            value = folder / value
        settings.append(Setting(key.lower(), value, "maks.Study"))
    return settings


def _is_blank(value: Any) -> bool:
    return isinstance(value, str) and not value


def _with_prefix(settings: Mapping[str, Setting], prefix: str) -> dict[str, Setting]:
    """The settings such as pop.safety, by the rest of their key in upper case: SAFETY."""
    return {
        key.removeprefix(prefix).upper(): setting
        for key, setting in settings.items()
        if key.startswith(prefix)
    }


def resolve_path(folder: Path, written: str | os.PathLike[str]) -> Path:
    """A path as written on any system: with backslashes, and in any letter case."""
    text = os.fspath(written)
    with_slashes = text.replace("\\", "/") if os.sep == "/" else text
    # Path.expanduser would raise for "~name" if there is no such user.
    path = folder / os.path.expanduser(with_slashes)  # noqa: PTH111
    try:
        if path.exists():
            return path
        found = Path(path.anchor)
        for part in path.parts[1:]:
            alike = [] if (found / part).exists() else _entries_named(found, part)
            found = alike[0] if len(alike) == 1 else found / part
    except PermissionError as error:
        raise MaksError(f"Cannot read {path}: {error.strerror}. Check your access to it.") from None
    except (OSError, ValueError) as error:
        raise MaksError(f'"{text[:200]}" cannot be a path: {error}.') from None
    return found


def _entries_named(folder: Path, *names: str) -> list[Path]:
    wanted = {name.upper() for name in names}
    try:
        return sorted(path for path in folder.iterdir() if path.name.upper() in wanted)
    except OSError:
        return []


def _files_named(folder: Path, *names: str) -> list[Path]:
    return [path for path in _entries_named(folder, *names) if path.is_file()]


def _usual_studyvat(folder: Path) -> Path | None:
    found = _files_named(folder, *STUDYVAT_NAMES)
    if len(found) > 1:
        raise MaksError(
            f"{folder} has both {found[0].name} and {found[1].name}. Name one with the setting "
            f"studyvat in {FILE_NAME}."
        )
    return found[0] if found else None


def _check_key(setting: Setting) -> None:
    key = setting.key
    known = [*STUDY_KEYS, *specs_of(Parameters)]
    if key in known or re.fullmatch(r"(pop|dataset|column|var|var\.[a-z]\w*)\.[a-z_]\w*", key):
        return
    if key == "tabnum":
        raise MaksError(f"{setting.place}: tabnum cannot have a default; each output has its own.")
    prefix, dot, name = key.partition(".")
    if prefix in ("pop", "var", "column") and dot:
        raise MaksError(
            f'{setting.place}: "{name}" is no name. After "{prefix}.", use letters, digits and _, '
            "and begin with a letter. Give the wording in the STUDYVAT."
        )
    if dot:
        known = [f"{prefix}.{name}" for prefix in ("pop", "var", "column", "dataset")]
    raise MaksError(f'{setting.place}: there is no setting "{key}".{did_you_mean(key, known)}')


def _check_value(setting: Setting) -> None:
    key, value, place = setting
    if key.startswith("pop."):
        name = key.removeprefix("pop.").upper()
        if name in BUILT_IN_POPULATIONS:
            raise MaksError(f"{place}: {name} is a built-in population. Use another name.")
    if spec := specs_of(Parameters).get(key):
        try:
            converted = spec.convert(value)
            if key == "alpha":
                check_alpha(converted)
        except MaksError as error:
            raise MaksError(f"{place}: {error}") from None
