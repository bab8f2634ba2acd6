"""Writing an output's files: all of them, or none."""

from pathlib import Path

import pandas as pd

from maks._atomic import writing_together
from maks._host.log import log_text
from maks._host.output import Output
from maks._host.produce import Product
from maks._pagination import paginate
from maks._sheets import guard


def save(product: Product, folder: Path) -> Output:
    request, registry = product.request, product.workspace.registry
    assert product.display is not None
    document, log = paginate(product.display, request.style), log_text(product)
    files = {name: folder / f"{request.stem}.{name}" for name in request.formats}
    with writing_together() as batch:
        for name, path in files.items():
            with batch.part(path).open("wb") as file:
                registry.writers[name](document, file)
        if not request.parameters.shell:
            write_results(product.results, batch.part(folder / f"{request.stem}.results.csv"))
        batch.part(folder / f"{request.stem}.log").write_text(log, "utf-8", newline="\n")
    output = Output(product, document, files, log)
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
