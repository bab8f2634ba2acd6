"""What is held to the release, and how it is compared. See docs/releases.md.

Only the public interface of MAKS is used here, so that the same code runs against the release.
"""

import json
import subprocess
import sys
from pathlib import Path

SNAPSHOTS = Path(__file__).parents[1] / "snapshots"


def read_snapshot(name):
    return json.loads((SNAPSHOTS / name).read_text("utf-8"))


def write_snapshot(name, entries):
    """JSON with one line for each entry, so that a diff shows which entries changed."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(entry, ensure_ascii=False)}"
        for key, entry in entries.items()
    ]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    (SNAPSHOTS / name).write_text(text, "utf-8", newline="\n")


def run_maks(*arguments, folder):
    """Run the command line in a folder."""
    return subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "maks", *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )
