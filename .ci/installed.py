"""Try MAKS as a user gets it: installed outside the checkout, from a wheel and from a git URL.

The examples in the docs run on that installation too. Usage: installed.py SCRATCH_FOLDER
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PILOT = ROOT.parent / "shared" / "data" / "cdiscpilot01"
WORK = Path(sys.argv[1]).resolve()
PYTHON = WORK / "installed" / ("Scripts" if os.name == "nt" else "bin") / "python"


def run(*command: str | Path, folder: Path = WORK) -> None:
    print("$", *(str(word).partition("\n")[0] for word in command), flush=True)
    subprocess.run(command, cwd=folder, check=True)


def maks(*words: str, folder: Path = WORK) -> None:
    run(PYTHON, "-m", "maks", *words, folder=folder)


def install_wheel() -> None:
    run(sys.executable, "-m", "build", "--outdir", WORK / "dist", ROOT)
    wheel = next((WORK / "dist").glob("*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        names = {name.partition("/")[0] for name in archive.namelist()}
    if strays := [name for name in names if not re.fullmatch(r"maks(_\w+|-.*\.dist-info)?", name)]:
        sys.exit(f"The wheel adds the top-level names {strays}.")
    run(sys.executable, "-m", "venv", WORK / "installed")
    run(PYTHON, "-m", "pip", "install", "--quiet", wheel)


def run_examples(page: Path) -> None:
    """A page's `python` and `sh` blocks in order; Python blocks share their variables."""
    blocks = re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    if not blocks:
        return
    folder = WORK / "docs" / page.stem
    if page.stem == "tutorial":
        shutil.copytree(PILOT, folder / "sdtm", copy_function=shutil.copyfile)
        (folder / "sdtm").chmod(0o755)
    else:
        shutil.copytree(WORK / "maks-demo", folder, ignore=shutil.ignore_patterns("output"))
    script = ["import subprocess, sys"]
    for language, text in blocks:
        if language == "python":
            script.append(text)
            continue
        for words in filter(None, (shlex.split(line, comments=True) for line in text.splitlines())):
            script.append(f"subprocess.run([sys.executable, '-m', *{words}], check=True)")
    (folder / "examples.py").write_text("\n".join(script), "utf-8")
    run(PYTHON, "examples.py", folder=folder)


install_wheel()
maks("demo")
for page in sorted((ROOT / "docs").glob("*.md")):
    run_examples(page)
maks("validate")
maks("catalogue")

git_url = f"git+{ROOT.as_uri()}"
run(PYTHON, "-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps", git_url)
maks("demo", "from-git")
