import re
import subprocess
import sys
from pathlib import Path

import pytest

import maks
from maks._evidence.specs.__main__ import generated_files
from maks._host.plugins import installed_registry

CHECKOUT = Path(maks.__file__).parents[1]
# Following pandas and the whole of MAKS would take most of a minute, and add nothing here.
CONFIG = f"""
[mypy]
strict = True
mypy_path = {CHECKOUT}
follow_imports = skip
follow_imports_for_stubs = True
ignore_missing_imports = True
[mypy-maks,maks._calls,maks._host.study,maks._core.errors,maks._host.output,maks._input.files.opening]
follow_imports = silent
[mypy-maks._tools.qc.compare,maks._tools.qc.tracker,maks._tools.qc.xptqc,maks._output.write_table,os.*,pathlib.*]
follow_imports = silent
"""
CALLS = """\
import maks
from maks import lb

study = maks.Study("demo")
maks.ae(tabnum="14.3.1", min_pct=5, levels=["AEDECOD"], sort="alphabetical", te_days=None)
study.ae(14.3, where="AESER = 'Y'", pageby="SEX").files["rtf"]
lb("1", vars="ALT AST", ctcae="5.0")
maks.of_a_plugin(tabnum="1", anything=1)
study.of_a_plugin(tabnum="1", anything=1).files
error: type[Exception] = maks.MaksError
maks.ae(tabnum="1", min_ptc=5)  # call-arg
study.ae(tabnum="1", min_ptc=5)  # call-arg
maks.ae(tabnum="1", min_pct="many")  # arg-type
study.ae(tabnum="1", sort="size")  # arg-type
maks.ae()  # call-arg
maks.dm("1", min_pct=5)  # call-arg
lb("1", domain="VS")  # call-arg
maks.ae("1").filez  # attr-defined
maks.Study(3)  # arg-type
maks.read()  # call-arg
maks.compare()  # call-arg
maks.tracker()  # call-arg
maks.xptqc("a", no_such_option=1)  # call-arg
maks.write_table()  # call-arg
"""


@pytest.mark.parametrize("name", ["_calls.pyi", "reports.md"])
def test_is_up_to_date(name):
    [(path, text)] = [item for item in generated_files().items() if item[0].name == name]
    assert path.read_text(encoding="utf-8") == text, "Run `python -m maks._evidence.specs`."


def test_the_reference_has_every_report_and_its_links_lead_somewhere():
    text = generated_files()[CHECKOUT / "docs" / "reports.md"]
    owners = installed_registry().owners
    headings = re.findall(r"(?m)^### (\w+)$", text)
    assert sorted(headings) == sorted(name for name in owners if owners[name].tier == "global")
    assert set(re.findall(r"\]\(#([\w-]+)\)", text)) == {*headings, "global-parameters"}


def test_mypy_tells_right_calls_from_wrong(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "mypy.ini").write_text(CONFIG, encoding="utf-8")
    (tmp_path / "calls.py").write_text(CALLS, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "calls.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    found = {(int(n), code) for n, code in re.findall(r"py:(\d+): error: .*\[(.*)\]", said)}
    lines = enumerate(CALLS.splitlines(), 1)
    assert found == {(n, line.partition("# ")[2]) for n, line in lines if "# " in line}, said
