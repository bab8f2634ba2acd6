"""The demo study as files: its SDTM, its configuration and its plan."""

from pathlib import Path

from maks._core.atomic import write_text
from maks._core.errors import MaksError
from maks._core.resources import STUDY_CONFIG_DIR
from maks._host.workspace import StudyAddress, Workspace
from maks._input.files.xpt_out import write_xpt
from maks._input.settings.defstudy import FILE_NAME
from maks._input.vat.vat import Vat
from maks._tools.delivery.starter import starter_plan
from maks._tools.demo import demo_data

_CONFIG = STUDY_CONFIG_DIR / "demo"
_LONGEST_LABEL = 40


def write_demo_study(folder: Path, subjects: int = 200) -> Path:
    """Write the files that are not there yet, and return the DEFSTUDY.TXT."""
    return open_demo_study(folder, subjects).settings.folder / FILE_NAME


def open_demo_study(folder: Path, subjects: int = 200) -> Workspace:
    """As `write_demo_study`, but return the workspace, which holds the plan's calculations."""
    folder = Path(folder).absolute()
    _check_free(folder)
    # This comes first: it is how a folder is known for the demo's, even a half-written one.
    for name in (FILE_NAME, "STUDYVAT.csv", "windows.csv"):
        if not (folder / name).exists():
            write_text(folder / name, (_CONFIG / name).read_text("utf-8"))
    vat = Vat({})
    for name, frame in demo_data(subjects=subjects).items():
        path = folder / "sdtm" / f"{name.lower()}.xpt"
        if not path.exists():
            labels = {
                variable: _short_label(vat.get(variable, name).label)
                for variable in map(str, frame)
            }
            write_xpt(frame, path, name=name, labels=labels)
    workspace = Workspace(StudyAddress(folder / FILE_NAME, folder))
    if not (folder / "plan.csv").exists():
        write_text(folder / "plan.csv", starter_plan(workspace).text)
    return workspace


def _check_free(folder: Path) -> None:
    """Simulated data must never get mixed with a real study's."""
    if folder.is_file():
        raise MaksError(f"{folder} is a file. Name a folder for the demo.")
    demo_heading = (_CONFIG / FILE_NAME).read_bytes().splitlines()[0]
    defstudy = folder / FILE_NAME
    if defstudy.is_file() and demo_heading in defstudy.read_bytes():
        return
    ours = {FILE_NAME.lower(), f"{FILE_NAME.lower()}.txt", "sdtm", "output", "windows.csv"}
    ours |= {f"{name}.{ending}" for name in ("studyvat", "plan") for ending in ("csv", "xlsx")}
    if taken := [path.name for path in sorted(folder.glob("*")) if path.name.lower() in ours]:
        raise MaksError(
            f"{folder} already has {', '.join(taken)}, and is not the demo study. "
            "Name a new folder: maks demo DIR"
        )


def _short_label(label: str) -> str:
    """A transport file's label holds 40 bytes."""
    return label.encode()[:_LONGEST_LABEL].decode(errors="ignore").strip()
