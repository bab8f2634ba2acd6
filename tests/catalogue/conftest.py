"""One small site, built by the command itself with a third-party plugin installed."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

PLUGIN = '''
from maks.plugin import report
from maks_dm import dm_sites

MARKUP = '<img src=x onerror="document.title=1"> R&D'
acme_sites = dm_sites.variant(
    "acme_sites",
    title=MARKUP,
    purpose="Sites " + MARKUP,
    examples=[{"colby": "SXE"}, "not a dict"],
)


@report(kind="figure", title="Tumour Response", needs="RS")
def acme_response(run):
    """Needs a domain that the demo study lacks."""
    raise RuntimeError("unfinished")


del dm_sites
'''


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("catalogue")
    packages, site = folder / "packages", folder / "my site"
    (packages / "acme-1.0.dist-info").mkdir(parents=True)
    for name, text in {
        "acme.py": PLUGIN,
        "acme-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n",
        "acme-1.0.dist-info/entry_points.txt": "[maks]\nacme = acme\n",
    }.items():
        (packages / name).write_text(text, "utf-8")
    site.mkdir()
    (site / "notes.txt").write_text("mine", "utf-8")
    only = ["dm_populations", "ie_listing", "acme_sites", "acme_response"]
    done = subprocess.run(
        [sys.executable, "-m", "maks", "catalogue", str(site), "--jobs", "2", "--only", *only],
        env={**os.environ, "PYTHONPATH": str(packages)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (site / "index.html").is_file(), done.stderr
    return SimpleNamespace(site=site, code=done.returncode, errors=done.stderr)
