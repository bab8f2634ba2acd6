"""Writing an output's files: all of them, or none. The manifest comes last."""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from maks._core.atomic import Batch, writing_together
from maks._core.clock import now
from maks._core.sheets import guard
from maks._host.inputs import option_files, sha256_of, stamp_of
from maks._host.log import log_text
from maks._host.manifest import (
    SUFFIX,
    Manifest,
    Order,
    manifest_if_any,
    manifest_of,
    manifest_text,
)
from maks._host.output import Output
from maks._host.produce import Product, produce
from maks._host.request import Request
from maks._host.workspace import Workspace
from maks._output.pagination import paginate

SUPERSEDED = "superseded"
OUT_OF_DATE = ".OUT-OF-DATE"
"""The ending of an empty file that marks an output which could be neither replaced nor moved."""
SCRATCH = Path(".maks", "parts")
"""Where a plan's run keeps its temporary files, so that the next run can clear them."""


def produce_and_save(
    workspace: Workspace, request: Request, folder: Path, *, plan: str = "", user: str = ""
) -> Output:
    stamps = {path: stamp_of(path) for path in option_files(workspace, request)}
    return save(produce(workspace, request), folder, Order(plan, user, stamps))


def save(product: Product, folder: Path, order: Order | None = None) -> Output:
    request, registry, order = product.request, product.workspace.registry, order or Order()
    assert product.display is not None
    document, log = paginate(product.display, request.style), log_text(product)
    manifest, manifest_path = (
        manifest_of(product, document, order),
        folder / (request.stem + SUFFIX),
    )
    files = {name: folder / f"{request.stem}.{name}" for name in request.formats}
    with writing_together(folder / SCRATCH if order.plan else None) as batch:
        for name, path in files.items():
            with batch.part(path).open("wb") as file:
                registry.writers[name](document, file)
        if not request.parameters.shell:
            write_results(product.results, batch.part(folder / f"{request.stem}.results.csv"))
        batch.part(folder / f"{request.stem}.log").write_text(log, "utf-8", newline="\n")
        manifest["outputs"] = {p.name: sha256_of(part) or "" for p, part in batch.parts.items()}
        if earlier := manifest_if_any(manifest_path):
            _supersede(earlier, manifest, folder, batch)
        batch.part(manifest_path).write_text(manifest_text(manifest), "utf-8", newline="\n")
    with suppress(OSError):
        (folder / (request.stem + OUT_OF_DATE)).unlink()
    output = Output(product, document, files, log)
    output.warnings += registry.announce(output)
    return output


def _supersede(earlier: Manifest, manifest: Manifest, folder: Path, batch: Batch) -> None:
    """Move aside a file that someone edited, and a format that would be left behind out of date."""
    only_adds_formats = not manifest["plan"] and _basis(earlier) == _basis(manifest)
    aside = []
    for name, digest in earlier["outputs"].items():
        if (found := sha256_of(folder / name)) is None:
            continue
        if found == digest and (name in manifest["outputs"] or only_adds_formats):
            manifest["outputs"].setdefault(name, digest)
        else:
            aside.append(folder / name)
    batch.moves |= superseded_places(folder, aside)


def _basis(manifest: Manifest) -> tuple[object, ...]:
    parameters = {k: v for k, v in manifest["parameters"].items() if k != "formats"}
    return parameters, manifest["inputs"], manifest["settings"], manifest["code"], manifest["steps"]


def superseded_places(folder: Path, paths: Iterable[Path]) -> dict[Path, Path]:
    """Where files of an output folder go when they are moved aside. Nothing there is replaced."""
    paths, day = list(paths), now().strftime("%Y-%m-%d")
    for attempt in itertools.count(1):
        below = folder / SUPERSEDED / (day if attempt == 1 else f"{day}-{attempt}")
        places = {path: below / path.relative_to(folder) for path in paths}
        if not any(place.exists() for place in places.values()):
            break
    return places


def write_results(results: pd.DataFrame, path: Path) -> None:
    """As UTF-8 CSV, in which text that a spreadsheet would run as a formula stays text."""
    guarded = {}
    for name in map(str, results.columns.drop("value")):
        distinct = pd.Series(results[name].unique(), dtype="str")
        risky = distinct[distinct.str.match(r"['\s]*[=+\-@]")]
        if changes := {text: guard(text) for text in risky if guard(text) != text}:
            guarded[name] = results[name].map(changes).fillna(results[name])
    whole = results["value"].astype("str").str.removesuffix(".0")
    results.assign(**guarded, value=whole).to_csv(path, index=False, lineterminator="\n")
