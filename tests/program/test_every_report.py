"""The program of every report gives its results, in a process that has no MAKS."""

import json

import pandas as pd
import pytest

import maks
from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.conformance.studies import demo_frames
from maks._host.plugins import installed_registry
from maks._host.produce import produce
from maks._host.request import make_request
from maks._host.study import workspace_of
from maks._input.files.xpt_out import write_xpt
from maks._output.programs.calls import input_files, needed_calls
from maks._output.programs.packages import ALWAYS
from maks._output.programs.proof import compare_results, run_alone
from maks._output.programs.snapshot import Snapshot
from maks._output.programs.text import body_text

pytestmark = pytest.mark.slow
REPORTS = sorted(installed_registry().reports)
# One process runs them all, since starting Python and pandas is most of what a proof costs.
RUNNER = """
import runpy, traceback
from pathlib import Path

for program in sorted(Path({folder}).glob("*.py")):
    try:
        names = runpy.run_path(str(program))
        names["analyse"](names["DATA"]).to_csv(program.with_suffix(".csv"), index=False)
    except Exception:
        program.with_suffix(".error").write_text(traceback.format_exc(), "utf-8")
"""


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The folder of the programs and what they wrote, and each report's own results."""
    data, folder = tmp_path_factory.mktemp("sdtm"), tmp_path_factory.mktemp("programs")
    for name, frame in demo_frames(24).items():
        write_xpt(frame, data / f"{name.lower()}.xpt", name=name)
    workspace = workspace_of(maks.Study(STUDY_CONFIG_DIR / "demo", data=data, output=folder))
    results, modules = {}, set(ALWAYS)
    for name in REPORTS:
        try:
            request = make_request(workspace, workspace.registry.report(name), "1", {})
            product = produce(workspace, request, lay_out=False)
            calls = needed_calls(product.origin, product.calls)
            text, library = body_text(calls, data, input_files(calls, data), Snapshot(calls))
        except maks.MaksError as error:
            (folder / f"report_{name}.error").write_text(str(error), "utf-8")
            continue
        (folder / f"report_{name}.py").write_text(text, "utf-8")
        results[name] = product.results
        modules |= library.names.modules
    run_alone(RUNNER.format(folder=json.dumps(str(folder))), modules)
    return folder, results


@pytest.mark.parametrize("name", REPORTS)
def test_program_gives_the_results(ran, name):
    folder, results = ran
    assert [file.read_text("utf-8") for file in folder.glob(f"report_{name}.error")] == []
    written = pd.read_csv(folder / f"report_{name}.csv", dtype="str", na_filter=False)
    assert compare_results(results[name], written).differences == []
