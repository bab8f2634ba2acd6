import inspect
import sys

import openpyxl
import pytest

from maks._cli import main
from maks._output.display.numbers import fixed


def _forget_outputs():
    """The cases and the sweep keep what they made, and a fault must not outlive its test."""
    from maks._evidence.conformance import sweep

    sweep._demo_variants.cache_clear()
    fixed.cache_clear()
    for name, module in list(sys.modules.items()):
        if name.startswith(("maks._evidence.validation.cases", "maks._evidence.validation.formal")):
            for value in vars(module).values():
                if hasattr(value, "cache_clear") and value.__module__ == name:
                    value.cache_clear()


@pytest.fixture
def plant(monkeypatch):
    """Give a function of the product the code of a changed copy of its source."""

    def change(function, right, wrong):
        body = inspect.unwrap(function)
        lines, first = inspect.getsourcelines(body)
        source = "".join(lines)
        assert source.count(right) == 1
        module = compile(
            "\n" * (first - 1) + source.replace(right, wrong), body.__code__.co_filename, "exec"
        )
        code = next(c for c in module.co_consts if getattr(c, "co_name", "") == body.__name__)
        monkeypatch.setattr(body, "__code__", code)

    _forget_outputs()
    yield change
    _forget_outputs()


@pytest.fixture(scope="session")
def validated(tmp_path_factory):
    """Run the command: its exit code, the rows of each sheet, and the folder."""

    def run(*words):
        folder = tmp_path_factory.mktemp("validation")
        code = main(["validate", str(folder), "--jobs", "1", *map(str, words)])
        sheets = {}
        for sheet in openpyxl.load_workbook(folder / "validation.xlsx"):
            heads, *rows = sheet.values
            sheets[sheet.title] = [dict(zip(heads, row, strict=True)) for row in rows]
        return code, sheets, folder

    return run
