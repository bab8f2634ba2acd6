"""Writing an output's files: all of them, or none. The manifest comes last."""

from pathlib import Path

import pandas as pd

from maks._core.atomic import writing_together
from maks._core.keeping import kept_messages, sha256_of, superseded_places
from maks._core.sheets import guard
from maks._host.delivered import tell_delivery
from maks._host.earlier import sort_earlier_files
from maks._host.inputs import function_files, option_files
from maks._host.log import log_text
from maks._host.manifest import SUFFIX, Order, manifest_of, manifest_text
from maks._host.output import Output
from maks._host.produce import Product, produce
from maks._host.records import SCRATCH, mark
from maks._host.request import Request
from maks._host.workspace import Workspace, stamp_of
from maks._output.pagination import paginate


def produce_and_save(
    workspace: Workspace, request: Request, folder: Path, *, plan: str = "", user: str = ""
) -> Output:
    stamps = {path: stamp_of(path) for path in option_files(workspace, request)}
    modules = function_files(workspace, request)
    return save(produce(workspace, request), folder, Order(plan, user, stamps, modules))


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
        earlier = sort_earlier_files(folder, request.stem, manifest)
        batch.moves |= superseded_places(folder, [*earlier.users, *earlier.outdated])
        manifest["outputs"] |= earlier.still_right
        if earlier.plan and not earlier.difference and not order.plan:
            manifest["repeats"] = earlier.plan
        batch.part(manifest_path).write_text(manifest_text(manifest), "utf-8", newline="\n")
    mark(folder, request.stem, out_of_date=False)
    output = Output(product, document, files, log)
    # A plan's run names the files that moved, for all its outputs together.
    if not order.plan:
        output.warnings += kept_messages({path: batch.moves[path] for path in earlier.users})
        output.warnings += tell_delivery(folder, request.stem, manifest, earlier, batch.moves)
    output.warnings += [
        f"{path.name} was edited after Python imported it, so its earlier code was run. Reload it, "
        "or restart Python, and make the output again."
        for path, stamp in order.modules.items()
        if stamp is None
    ]
    output.warnings += registry.announce(output)
    return output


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
