"""Fixtures for the whole suite. With MAKS_NO_SKIPS set, as in CI, a skipped test fails."""

import gc
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

# As the command does: the collector would otherwise walk the many cached studies over and over.
gc.set_threshold(200_000, 10, 10)


@pytest.fixture(scope="session")
def shared():
    """The folder of public studies and published results beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public studies are not in ../shared")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("MAKS_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, but MAKS_NO_SKIPS is set: {report.longrepr}"
    return report
