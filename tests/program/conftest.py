import importlib
import sys
import textwrap

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import table
from maks._input.files.xpt_out import write_xpt

DM = """
    USUBJID | STUDYID | ARMCD | ARM   | SEX | AGE | RFXSTDTC   | RFXENDTC
    A1      | S-1     | A     | Arm A | F   | 41  | 2020-03-15 | 2020-06-15
    A2      | S-1     | A     | Arm A | M   | 52  | 2020-03-15 | 2020-06-15
    B1      | S-1     | B     | Arm B | F   | 63  | 2020-03-15 | 2020-06-15
    B2      | S-1     | B     | Arm B | M   | 74  | 2020-03-15 | 2020-06-15
"""
AE = """
    USUBJID | AESEQ | AEDECOD  | AEBODSYS | AESEV    | AESTDTC
    A1      | 1     | HEADACHE | NERVOUS  | MILD     | 2020-03-16
    A1      | 2     | RASH     | SKIN     | SEVERE   | 2020-05-01
    A2      | 1     | HEADACHE | NERVOUS  | MODERATE | 2020-03-01
    B1      | 1     | RASH     | SKIN     | MODERATE | 2020-03-20
"""


@pytest.fixture
def frames():
    return {"dm": table(DM), "ae": table(AE)}


@pytest.fixture
def data(tmp_path, frames):
    """A folder of transport files."""
    folder = tmp_path / "sdtm"
    folder.mkdir()
    for name, frame in frames.items():
        write_xpt(frame, folder / f"{name}.xpt", name=name.upper())
    return folder


@pytest.fixture
def study(data, tmp_path):
    return maks.Study(data=data, output=tmp_path / "out", formats="txt")


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Write the user's modules, and import the last."""
    folder = tmp_path / "own"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    written = []

    def write(**sources):
        for name, source in sources.items():
            (folder / f"{name}.py").write_text(textwrap.dedent(source), "utf-8")
            written.append(name)
        importlib.invalidate_caches()
        return importlib.import_module(written[-1])

    yield write
    for name in written:
        sys.modules.pop(name, None)


@pytest.fixture
def draft():
    """An output's program without its header, checked in this process: a proof takes a second."""
    from maks._output.programs.calls import input_files, needed_calls
    from maks._output.programs.text import body_text

    def assemble(out):
        product = out._product
        folder = product.workspace.settings.data
        calls = needed_calls(product.origin, product.calls)
        text, _ = body_text(calls, folder, input_files(calls, folder), out._snapshot)
        assert "import maks" not in text and "from maks" not in text
        namespace = {"__name__": "builtins"}
        exec(compile(text, "<program>", "exec", dont_inherit=True), namespace)
        pd.testing.assert_frame_equal(namespace["analyse"](folder), out.results)
        return text

    return assemble
