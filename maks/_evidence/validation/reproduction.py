"""Reproduction: each output's stand-alone program, run without MAKS, gives its results."""

import json
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from maks._core.errors import MaksError
from maks._evidence.validation.evidence import REPRODUCTION, Check, first_few
from maks._host.produce import Product
from maks._output.programs.calls import input_files, needed_calls
from maks._output.programs.packages import ALWAYS
from maks._output.programs.proof import compare_results, run_alone
from maks._output.programs.snapshot import Snapshot
from maks._output.programs.text import body_text

# One process runs several programs, since starting Python and pandas is most of the cost.
_RUNNER = """
import runpy
from pathlib import Path

for program in sorted(Path({folder}).glob("*.py")):
    try:
        names = runpy.run_path(str(program))
        names["analyse"](names["DATA"]).to_csv(program.with_suffix(".csv"), index=False)
    except Exception as error:
        program.with_suffix(".error").write_text(f"{{type(error).__name__}}: {{error}}", "utf-8")
"""


def reproduce(products: Mapping[str, Product]) -> Iterator[Check]:
    if not products:
        return
    with tempfile.TemporaryDirectory(prefix="maks-", ignore_cleanup_errors=True) as folder:
        programs = {name: Path(folder, f"report_{name}.py") for name in products}
        modules = set(ALWAYS)
        for name, product in products.items():
            modules |= _write(product, programs[name])
        trial = run_alone(_RUNNER.format(folder=json.dumps(folder, ensure_ascii=False)), modules)
        for name, product in products.items():
            yield _check(name, product.results, programs[name], trial.errors)


def _write(product: Product, program: Path) -> set[str]:
    """Write the output's stand-alone program. Returns the modules that it imports."""
    data = product.workspace.settings.data
    assert data
    try:
        calls = needed_calls(product.origin, product.calls)
        text, library = body_text(calls, data, input_files(calls, data), Snapshot(calls))
    except MaksError as error:
        program.with_suffix(".error").write_text(f"No program can be written: {error}", "utf-8")
        return set()
    program.write_text(text, "utf-8")
    return set(library.names.modules)


def _check(name: str, results: pd.DataFrame, program: Path, errors: str) -> Check:
    error, output = program.with_suffix(".error"), program.with_suffix(".csv")
    if error.exists() or not output.exists():
        count, actual = 0, "No results"
        wrong = [error.read_text("utf-8") if error.exists() else errors]
    else:
        written = pd.read_csv(output, dtype="str", na_filter=False)
        comparison = compare_results(results, written)
        count, wrong = len(written), comparison.differences
        actual = f"{count} results; {comparison.count} differences"
    return Check(
        target=name,
        activity=REPRODUCTION,
        given="The output's stand-alone program, in a process that cannot import MAKS",
        expected=f"The {len(results)} results of the output",
        actual=actual,
        status="fail" if wrong else "pass",
        rows=(len(results), count),
        source="the output",
        remark=first_few(wrong),
    )
