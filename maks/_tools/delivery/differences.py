"""What differs between two deliveries, cell by cell, from their results."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.sheets.formulas import unguard
from maks._host.manifest import SUFFIX, Manifest, manifest_if_any
from maks._host.save import OUT_OF_DATE
from maks._input.settings.defstudy import find_defstudy, load_settings
from maks._input.vat.vat import natural
from maks.steps._results import ALL, RESULT_COLUMNS

_RESULTS = ".results.csv"
# Sums in another order differ in their last bits, which is no difference in the data.
_TOLERANCE = 1e-10


@attrs.frozen(eq=False)
class Difference:
    stem: str
    """In the new delivery, if it is there."""
    name: str
    title: str
    status: Literal["same", "changed", "added", "removed"]
    compared: int = 0
    cells: pd.DataFrame = attrs.field(factory=pd.DataFrame)
    """The keys of each differing cell, then `old`, `new` and `change` (changed, added, removed)."""
    notes: tuple[str, ...] = ()
    """What changed around the numbers: options, inputs, the number."""


def delivery_folder(given: Path) -> Path:
    """An output folder, or that of a study."""
    folder = given
    if not given.exists():
        raise MaksError(f"{given} does not exist. Name an output folder or a study.")
    if not _stems(given):
        try:
            study = find_defstudy(given, upwards=False)
        except MaksError:
            pass
        else:
            folder = load_settings(study, {}, study.parent).output
    if not _stems(folder):
        raise MaksError(f"{folder} has no results files. Name an output folder or a study.")
    return folder.absolute()


def differences(old: Path, new: Path) -> list[Difference]:
    before, after = _stems(old), _stems(new)
    pairs = {stem: stem for stem in after if stem in before}
    pairs |= _renumbered(old, [s for s in before if s not in after], new, after, pairs)
    found = [
        _compared(old, pairs[stem], new, stem) if stem in pairs else _alone(new, stem, "added")
        for stem in after
    ]
    found += [_alone(old, stem, "removed") for stem in before if stem not in pairs.values()]
    return sorted(found, key=lambda d: ("tfl".index(d.stem[0]), natural(d.stem)))


def _stems(folder: Path) -> list[str]:
    return sorted(path.name.removesuffix(_RESULTS) for path in folder.glob(f"[tlf]-*{_RESULTS}"))


def _manifest(folder: Path, stem: str) -> Manifest | None:
    return manifest_if_any(folder / (stem + SUFFIX))


def _renumbered(
    old: Path, gone: list[str], new: Path, after: list[str], paired: dict[str, str]
) -> dict[str, str]:
    """The same call under another number is the same output."""

    def call(folder: Path, stem: str) -> object:
        manifest = _manifest(folder, stem)
        return (manifest["report"], manifest["parameters"]) if manifest else (folder, stem)

    calls, pairs = {stem: call(old, stem) for stem in gone}, {}
    for stem in (stem for stem in after if stem not in paired):
        wanted = call(new, stem)
        if match := next((other for other, its in calls.items() if its == wanted), None):
            pairs[stem] = match
            del calls[match]
    return pairs


def _alone(folder: Path, stem: str, status: Literal["added", "removed"]) -> Difference:
    return Difference(stem, *_named(stem, _manifest(folder, stem)), status)


def _named(stem: str, manifest: Manifest | None) -> tuple[str, str]:
    if manifest is None:
        return stem, ""
    return f"{manifest['kind'].title()} {manifest['tabnum']}", manifest["title"]


def _compared(old: Path, old_stem: str, new: Path, stem: str) -> Difference:
    then, now = _manifest(old, old_stem), _manifest(new, stem)
    compared, cells = compare_results(_read(old, old_stem), _read(new, stem))
    notes = [f"It was {_named(old_stem, then)[0]}."] * (old_stem != stem)
    # Titles, labels and formats are not in the results, so the text is compared by digest.
    if cells.empty and then and now and then["content"] != now["content"]:
        notes.append("The results are the same, but the text on the page differs.")
    notes += [
        f"The {which} one is marked as out of date."
        for which, folder, name in (("old", old, old_stem), ("new", new, stem))
        if (folder / (name + OUT_OF_DATE)).exists()
    ]
    if cells.empty and not notes:
        return Difference(stem, *_named(stem, now), "same", compared)
    notes += _causes(then, now) if then and now else ()
    return Difference(stem, *_named(stem, now), "changed", compared, cells, tuple(notes))


def _causes(then: Manifest, now: Manifest) -> Iterator[str]:
    for name, value in now["parameters"].items():
        if (was := then["parameters"].get(name, value)) != value and name != "formats":
            yield f'{name} was "{_written(was)}" and is "{_written(value)}".'
    files = [{(Path(i["path"]).name, i["sha256"]) for i in m["inputs"]} for m in (then, now)]
    if changed := sorted({name for name, _ in files[0] ^ files[1]}):
        yield f"Inputs that differ: {', '.join(changed)}."
    if then["code"] != now["code"]:
        yield "The code of MAKS or of a plugin differs."


def _written(value: object) -> str:
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)


def _read(folder: Path, stem: str) -> pd.DataFrame:
    path = folder / (stem + _RESULTS)
    try:
        results = pd.read_csv(path, dtype="str", keep_default_na=False, encoding="utf-8-sig")
        results["value"] = results["value"].replace("", "nan").astype("float64")
    except (OSError, ValueError, KeyError):
        raise MaksError(f"{path} cannot be read as results. Make the output again.") from None
    for name in results.columns.drop("value"):
        if results[name].str.startswith("'").any():
            results[name] = results[name].map(unguard)
    return results


def compare_results(old: pd.DataFrame, new: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    """How many cells there are, and those that differ, in the new results' order."""
    groups = [str(name) for name in (*new, *old) if name not in RESULT_COLUMNS]
    keys = [*dict.fromkeys(groups), "variable", "level", "stat"]

    def keyed(results: pd.DataFrame, side: str) -> pd.DataFrame:
        # Results without a grouping variable are taken over all its values.
        lacking = {key: ALL if key in groups else "" for key in keys if key not in results}
        results = results.assign(**lacking).astype(dict.fromkeys(keys, "str"))
        results = results.assign(_repeat=results.groupby(keys).cumcount(), _at=range(len(results)))
        return results.rename(columns={"value": side, "_at": f"_{side}"})

    both = keyed(new, "new").merge(keyed(old, "old"), on=[*keys, "_repeat"], how="outer")
    change = np.select([both["_old"].isna(), both["_new"].isna()], ["added", "removed"], "changed")
    equal = np.isclose(both["old"], both["new"], rtol=_TOLERANCE, atol=0, equal_nan=True)
    # A change from baseline that should be 0 may come out as 1e-16; a p-value that small is meant.
    noise = (both["old"].abs() < 1e-12) & (both["new"].abs() < 1e-12) & (both["stat"] != "p")
    cells = both.assign(change=change)[(change != "changed") | ~(equal | noise)]
    cells = cells.sort_values(["_new", "_old"])[[*keys, "old", "new", "change"]]
    return len(both), cells.reset_index(drop=True)
