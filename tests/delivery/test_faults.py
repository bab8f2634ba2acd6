"""Kills, full disks, locks and parallel runs."""

import errno
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from maks._cli.studies import open_study
from maks._tools.delivery.deliver import Choices, Progress, deliver
from maks._tools.delivery.folder import OutputFolder
from maks._tools.delivery.workers import Queue


@pytest.fixture(autouse=True)
def fixed_clock(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")


@pytest.fixture
def cut(made, tmp_path, site_at):
    """A delivery after a new data cut, with its files as they were and as they must become."""
    made.edit("sdtm/ae.csv", "SYNCOPE", "VERTIGO")
    clean = site_at(shutil.copytree(made.folder, tmp_path / "clean"))
    assert clean.run() == 0
    return made.contents(), clean.contents()


def test_whenever_a_run_stops_each_file_is_whole_and_the_next_completes(
    made, cut, tmp_path, site_at, monkeypatch
):
    """A copy taken just before each file takes its place is what a kill there would leave."""
    old, new = cut
    moments, replace = [], Path.replace

    def copy_then_replace(part, place):
        moments.append(site_at(shutil.copytree(made.folder, tmp_path / str(len(moments)))))
        return replace(part, place)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_replace)
        assert made.run() == 0
    assert len(moments) >= 4
    for killed in moments:
        left = killed.contents()
        assert left.keys() == old.keys()
        assert all(content in (old[name], new[name]) for name, content in left.items())
        assert (killed.verify() == 0) == (left == new)
        assert killed.run() == 0
        assert killed.contents() == new
        assert not list(killed.output.rglob("*.part"))


@pytest.mark.parametrize(
    ("refused", "error", "words"),
    [
        ("w", OSError(errno.ENOSPC, "No space left on device"), "the disk is full"),
        ("r+b", PermissionError(errno.EACCES, "In use"), "ae.txt: it is open in another program"),
    ],
)
def test_a_full_disk_or_a_locked_file(made, cut, monkeypatch, refused, error, words):
    old, new = cut
    opened = Path.open

    def refusing(path, mode="r", *args, **kwargs):
        if mode == refused and path.is_relative_to(made.output):
            raise error
        return opened(path, mode, *args, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refusing)
        assert made.run() == 1
    assert words in made.said
    assert made.contents() == old | {"t-14-10-ae.OUT-OF-DATE": b""}
    assert made.run() == 0
    assert made.contents() == new


def test_a_second_run_waits_and_then_sees_the_data_as_they_are(made, cut):
    made.edit("sdtm/ae.csv", "VERTIGO", "SYNCOPE")
    waiting = threading.Event()
    progress = Progress()
    progress.say = lambda message: waiting.set()
    call = (open_study(made.folder), made.folder / "plan.csv", Choices(combined=False), progress)
    second = threading.Thread(target=deliver, args=call)
    with OutputFolder(made.output).locked(waiting=pytest.fail):
        second.start()
        assert waiting.wait(30)
        made.edit("sdtm/ae.csv", "SYNCOPE", "VERTIGO")
        assert made.contents() == cut[0]
    second.join()
    assert made.contents() == cut[1]


def test_processes_give_the_same_files_and_one_that_dies_stops_no_other(site):
    site.add("DEFSTUDY.TXT", "plugin = own.py\n")
    site.write(
        "own.py",
        "import os\nfrom maks.plugin import report\n"
        "@report(kind='table', title='T', needs='AE')\ndef dies(run):\n    os._exit(1)\n",
    )
    assert site.run() == 0
    alone = site.contents()
    shutil.rmtree(site.output)
    site.edit("plan.csv", "ae,", "dies,1,,\nae,")
    assert site.run("--jobs", 2) == 1
    assert "t-1-dies, plan.csv, line 3: Its worker stopped" in site.said
    assert site.contents() == alone


CLUSTER = """
import sys
import distributed
from maks._cli import main

def loopback_only(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[1][0] != "127.0.0.1":
        raise SystemExit(f"Not loopback: {arguments[1]}")

sys.addaudithook(loopback_only)
quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(
    n_workers=2, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
    dashboard_address=None, scheduler_kwargs=quiet, worker_dashboard_address="127.0.0.1:0",
    dashboard=False,
) as cluster:
    code = main(["run", "--force", "--no-combined", "--scheduler", cluster.scheduler_address])
    print("tasks:", sum(worker.state.executed_count for worker in cluster.workers.values()))
sys.exit(code)
"""


def test_a_dask_cluster_gives_the_same_files(made):
    pytest.importorskip("distributed")
    alone = made.contents()
    shutil.rmtree(made.output)
    scratch = {"DASK_TEMPORARY_DIRECTORY": str(made.folder.parent)}
    done = subprocess.run(
        [sys.executable, "-c", CLUSTER],
        cwd=made.folder,
        env=os.environ | scratch,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode == 0, done.stderr
    assert "tasks: 2" in done.stdout
    assert made.contents() == alone


def test_a_worker_keeps_to_its_domain_until_it_can_help_another():
    queue = Queue([SimpleNamespace(group=group) for group in ("AE", "LB", "DM", "LB", "LB", "LB")])
    taken = [queue.next_for(worker).group for worker in (0, 1, 0, 1, 1, 0)]
    assert taken == ["LB", "AE", "LB", "DM", "LB", "LB"]
    assert queue.next_for(0) is None
