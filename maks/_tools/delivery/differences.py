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
from maks._host.records import OUT_OF_DATE
from maks._input.settings.defstudy import find_defstudy, load_settings
from maks._input.vat.vat import natural
from maks.steps._results import ALL, RESULT_COLUMNS

_RESULTS = ".results.csv"
# Sums in another order differ in their last bits, which is no difference in the data.
_TOLERANCE = 1e-10
# A change from baseline that should be 0 may come out as 1e-16.
_NEARLY_ZERO = 1e-12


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
    """Each output of either delivery: tables, then figures, then listings, by number."""
    old_stems, new_stems = _stems(old), _stems(new)
    gone = [stem for stem in old_stems if stem not in new_stems]
    arrived = [stem for stem in new_stems if stem not in old_stems]
    old_stem_of = {stem: stem for stem in new_stems if stem in old_stems}
    old_stem_of |= _renumbered(old, gone, new, arrived)
    found = []
    for stem in new_stems:
        if stem in old_stem_of:
            found.append(_compared(old, old_stem_of[stem], new, stem))
        else:
            found.append(_unpaired(new, stem, "added"))
    found += [_unpaired(old, stem, "removed") for stem in gone if stem not in old_stem_of.values()]
    return sorted(found, key=lambda d: ("tfl".index(d.stem[0]), natural(d.stem)))


def _stems(folder: Path) -> list[str]:
    return sorted(path.name.removesuffix(_RESULTS) for path in folder.glob(f"[tlf]-*{_RESULTS}"))


def _manifest(folder: Path, stem: str) -> Manifest | None:
    return manifest_if_any(folder / (stem + SUFFIX))


def _renumbered(old: Path, gone: list[str], new: Path, arrived: list[str]) -> dict[str, str]:
    """The old stem by the new one. The same call under another number is the same output."""

    def call(folder: Path, stem: str) -> object:
        manifest = _manifest(folder, stem)
        return (manifest["report"], manifest["parameters"]) if manifest else (folder, stem)

    unmatched = {stem: call(old, stem) for stem in gone}
    pairs = {}
    for stem in arrived:
        new_call = call(new, stem)
        matches = [old_stem for old_stem, old_call in unmatched.items() if old_call == new_call]
        if matches:
            pairs[stem] = matches[0]
            del unmatched[matches[0]]
    return pairs


def _unpaired(folder: Path, stem: str, status: Literal["added", "removed"]) -> Difference:
    name, title = _name_and_title(stem, _manifest(folder, stem))
    return Difference(stem, name, title, status)


def _name_and_title(stem: str, manifest: Manifest | None) -> tuple[str, str]:
    if manifest is None:
        return stem, ""
    return f"{manifest['kind'].title()} {manifest['tabnum']}", manifest["title"]


def _compared(old: Path, old_stem: str, new: Path, stem: str) -> Difference:
    then, now = _manifest(old, old_stem), _manifest(new, stem)
    name, title = _name_and_title(stem, now)
    compared, cells = compare_results(_read(old, old_stem), _read(new, stem))
    notes = []
    if old_stem != stem:
        old_name, _ = _name_and_title(old_stem, then)
        notes.append(f"It was {old_name}.")
    # Titles, labels and formats are not in the results, so the text is compared by digest.
    if cells.empty and then and now and then["content"] != now["content"]:
        notes.append("The results are the same, but the text on the page differs.")
    if (old / (old_stem + OUT_OF_DATE)).exists():
        notes.append("The old one is marked as out of date.")
    if (new / (stem + OUT_OF_DATE)).exists():
        notes.append("The new one is marked as out of date.")
    if cells.empty and not notes:
        return Difference(stem, name, title, "same", compared)
    if then and now:
        notes += _causes(then, now)
    return Difference(stem, name, title, "changed", compared, cells, tuple(notes))


def _causes(then: Manifest, now: Manifest) -> Iterator[str]:
    for name, value in now["parameters"].items():
        was = then["parameters"].get(name, value)
        if was != value and name != "formats":
            yield f'{name} was "{_written(was)}" and is "{_written(value)}".'
    not_in_both = _input_digests(then) ^ _input_digests(now)
    if changed := sorted({name for name, _ in not_in_both}):
        yield f"Inputs that differ: {', '.join(changed)}."
    if then["code"] != now["code"]:
        yield "The code of MAKS or of a plugin differs."


def _input_digests(manifest: Manifest) -> set[tuple[str, str | None]]:
    return {(Path(item["path"]).name, item["sha256"]) for item in manifest["inputs"]}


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
    # A p-value that small is no rounding error.
    noise = (both["old"].abs() < _NEARLY_ZERO) & (both["new"].abs() < _NEARLY_ZERO)
    noise &= both["stat"] != "p"
    cells = both.assign(change=change)[(change != "changed") | ~(equal | noise)]
    cells = cells.sort_values(["_new", "_old"])[[*keys, "old", "new", "change"]]
    return len(both), cells.reset_index(drop=True)
