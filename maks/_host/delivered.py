"""A direct call on a number that a plan delivered. The call and the delivery both say so."""

import hashlib
from collections.abc import Mapping
from html import escape
from pathlib import Path
from urllib.parse import quote

from maks._core.atomic import WriteError, writing_together
from maks._core.keeping import sha256_of
from maks._host.earlier import Earlier
from maks._host.manifest import SUFFIX, Manifest, manifest_if_any, plan_behind
from maks._host.records import Record, mark, read_record, record_names, record_path, record_text


def tell_delivery(
    folder: Path, stem: str, new: Manifest, earlier: Earlier, moves: Mapping[Path, Path]
) -> list[str]:
    """Mark the files that were made from the plan's output. Return the warnings for the call."""
    number = f"{new['kind'].title()} {new['tabnum']}"
    said = [
        f"{number} is in the folder twice: {plan} delivered it as {other}. Give this call another "
        "number."
        for other, plan in _delivered_namesakes(folder, stem).items()
    ]
    plan = earlier.plan
    if plan and earlier.difference:
        notice = f"{number} was replaced by a direct call with {earlier.difference}."
        _mark_combined(folder, stem, notice, moves)
        kept_in = moves[folder / (stem + SUFFIX)].parent
        said.append(
            f"{number} was delivered by {plan}, and this call replaced it with "
            f"{earlier.difference}. The plan's files are kept in {kept_in}. The combined files and "
            "the index are out of date until `maks run` makes the plan's version again."
        )
    elif not plan and record_path(folder, f"{stem}.pages").is_file():
        said.append(
            f"{number} belongs to a plan, and a direct call has replaced it. `maks run` makes the "
            "plan's version again."
        )
    return said


def _delivered_namesakes(folder: Path, stem: str) -> dict[str, str]:
    """The outputs of other reports that have this kind and number, each with its plan."""
    number = stem.rpartition("-")[0]
    found = {}
    for path in sorted(folder.glob(f"{number}-*{SUFFIX}")):
        other = path.name.removesuffix(SUFFIX)
        if other != stem and other.rpartition("-")[0] == number:
            manifest = manifest_if_any(path)
            if manifest and plan_behind(manifest):
                found[other] = plan_behind(manifest)
    return found


def _mark_combined(folder: Path, stem: str, notice: str, moves: Mapping[Path, Path]) -> None:
    for name in record_names(folder, "*"):
        record = read_record(folder, name)
        if stem not in record.made_from or not (folder / name).is_file():
            continue
        is_our_index = name.endswith(".html") and _is_unedited(folder / name, record)
        if not (is_our_index and _note_in_index(folder, name, stem, notice, moves)):
            mark(folder, name, out_of_date=True)


def _is_unedited(path: Path, record: Record) -> bool:
    return sha256_of(path) == record.files.get(path, "")


def _note_in_index(
    folder: Path, name: str, stem: str, notice: str, moves: Mapping[Path, Path]
) -> bool:
    """Put the notice above the index, and point the links to the kept files. False if refused."""
    index = folder / name
    banner = (
        f'<p class="bad">Out of date: {escape(notice)} Its links here and the combined files show '
        "the plan's version. <code>maks run</code> makes that again.</p>"
    )
    try:
        with writing_together() as batch:
            text = index.read_text("utf-8").replace("</h1>", f"</h1>\n{banner}", 1)
            last_link = f'{quote(stem + SUFFIX)}">manifest</a>'
            text = text.replace(last_link, last_link + '<div class="bad">Replaced</div>')
            for path, place in moves.items():
                link = quote(place.relative_to(folder).as_posix())
                text = text.replace(f'href="{quote(path.name)}"', f'href="{link}"')
            batch.part(index).write_text(text, "utf-8", newline="\n")
            # The index stays MAKS's own, but no run can take it for current.
            made_from = read_record(folder, name).made_from | {"": None}
            record = Record(made_from, {index: hashlib.sha256(text.encode()).hexdigest()})
            part = batch.part(record_path(folder, name))
            part.write_text(record_text(folder, record), "utf-8", newline="\n")
    except WriteError:
        return False
    return True
