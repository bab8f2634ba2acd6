"""What becomes of the files that are there already, when an output is made again."""

import json
from collections.abc import Mapping
from pathlib import Path

import attrs

from maks._core.errors import some
from maks._core.keeping import as_written, sha256_of
from maks._host.manifest import SUFFIX, Manifest, manifest_if_any, plan_behind


@attrs.frozen
class Earlier:
    """The files under an output's name, sorted by what is done with them. Others are replaced."""

    plan: str
    """The plan that delivered them, if any."""
    users: list[Path]
    """Written or edited by someone else. They are moved aside."""
    outdated: list[Path]
    """MAKS's own, which are moved aside."""
    still_right: dict[str, str]
    """Other formats that stay, each with its SHA-256."""
    difference: str
    """How the new output differs from the earlier one, in words. Empty if it does not."""


def sort_earlier_files(folder: Path, stem: str, new: Manifest) -> Earlier:
    """For each file, the first of these that applies:

    1. The earlier manifest does not vouch for it: it is the user's.
    2. A plan delivered it and a direct call differs, or a plan finds it made by another plan or by
       a direct call with other options: it is outdated.
    3. The new output has a file of its name: it is replaced.
    4. A direct call only adds a format: it stays.
    5. Otherwise it is outdated.
    """
    manifest_path = folder / (stem + SUFFIX)
    old = manifest_if_any(manifest_path)
    vouched = old["outputs"] if old else {}
    difference = _difference(old, new, stem) if old else ""
    keep_all = old is not None and _is_taken_over(old, new, difference)
    users, outdated, still_right = [], [], {}
    for name in {**vouched, **new["outputs"]}:
        path = folder / name
        if not path.is_file():
            continue
        found = sha256_of(path) or "unreadable"
        if found != vouched.get(name):
            # A run that was killed may have left the very file that is about to be written.
            if found != new["outputs"].get(name):
                users.append(path)
        elif keep_all:
            outdated.append(path)
        elif name in new["outputs"]:
            continue
        elif not new["plan"] and not difference:
            still_right[name] = found
        else:
            outdated.append(path)
    if difference:
        outdated += _program_files(folder, stem)
    if keep_all:
        outdated.append(manifest_path)
    elif old is None and manifest_path.is_file():
        users.append(manifest_path)
    return Earlier(plan_behind(old) if old else "", users, outdated, still_right, difference)


def _is_taken_over(old: Manifest, new: Manifest, difference: str) -> bool:
    if old["tabnum"] != new["tabnum"]:
        return True
    if plan_behind(old) == new["plan"]:
        return False
    return bool(_other_options(old, new) if new["plan"] else difference)


def _difference(old: Manifest, new: Manifest, stem: str) -> str:
    if options := _other_options(old, new):
        return f"other options ({some(options)})"
    if (old["inputs"], _settings(old)) != (new["inputs"], _settings(new)):
        return "other inputs"
    if (old["code"], old["steps"]) != (new["code"], new["steps"]):
        return "other code"
    # A function may depend on what cannot be recorded, such as a file that it opens.
    results = f"{stem}.results.csv"
    same_results = old["outputs"].get(results) == new["outputs"].get(results)
    return "" if same_results and old["content"] == new["content"] else "other results"


def _other_options(old: Manifest, new: Manifest) -> list[str]:
    """An option that is newer than the earlier output does not count, and nor do the formats."""
    then, now = _options(old), _options(new)
    return [name for name in then if name != "formats" and then[name] != now.get(name)]


def _options(manifest: Manifest) -> Mapping[str, str]:
    """As text, so that the order within a mapping counts."""
    values = {"tabnum": manifest["tabnum"], **manifest["parameters"]}
    return {name: json.dumps(value) for name, value in values.items()}


def _settings(manifest: Manifest) -> Mapping[str, object]:
    return {key: value for key, value in manifest["settings"].items() if key != "formats"}


def _program_files(folder: Path, stem: str) -> list[Path]:
    """The stand-alone program that `Output.program` put beside the output, unless it was edited."""
    proof = folder / f"{stem}.proof.log"
    return as_written(proof, [folder / f"{stem}.py", folder / f"{stem}-program.txt", proof])
