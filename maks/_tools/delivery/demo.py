"""The demo study as files: its SDTM, its configuration and its plan."""

from pathlib import Path

from maks._core.atomic import write_text
from maks._core.errors import MaksError
from maks._host.workspace import StudyAddress, Workspace
from maks._input.files.xpt_out import write_xpt
from maks._input.settings.defstudy import FILE_NAME
from maks._input.vat.vat import Vat
from maks._tools.delivery.starter import starter_plan
from maks._tools.demo import DESIGNS, demo_config, demo_data

_LONGEST_LABEL = 40


def write_demo_study(folder: Path, subjects: int = 200) -> Path:
    """Write the files that are not there yet, and return the DEFSTUDY.TXT."""
    return open_demo_study(folder, subjects).settings.folder / FILE_NAME


def open_demo_study(
    folder: Path, subjects: int | None = None, design: str = "parallel"
) -> Workspace:
    """As `write_demo_study`, but return the workspace, which holds the plan's calculations."""
    folder, config = Path(folder).absolute(), demo_config(design)
    _check_free(folder, config)
    # DEFSTUDY.TXT comes first: it is how a folder is known for the demo's, even a half-written one.
    for name in (FILE_NAME, "STUDYVAT.csv", "windows.csv", "plan.csv"):
        if (config / name).exists() and not (folder / name).exists():
            write_text(folder / name, (config / name).read_text("utf-8"))
    vat = Vat({})
    for name, frame in demo_data(subjects=subjects, design=design).items():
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


def _check_free(folder: Path, config: Path) -> None:
    """Simulated data must never get mixed with a real study's."""
    if folder.is_file():
        raise MaksError(f"{folder} is a file. Name a folder for the demo.")
    defstudy = folder / FILE_NAME
    if defstudy.is_file() and _heading(config) in defstudy.read_bytes():
        return
    if defstudy.is_file():
        for design in DESIGNS:
            if _heading(demo_config(design)) in defstudy.read_bytes():
                raise MaksError(
                    f"{folder} already has the demo of the {design} design. "
                    "Name a new folder: maks demo DIR --design NAME"
                )
    ours = {FILE_NAME.lower(), f"{FILE_NAME.lower()}.txt", "sdtm", "output", "windows.csv"}
    ours |= {f"{name}.{ending}" for name in ("studyvat", "plan") for ending in ("csv", "xlsx")}
    if taken := [path.name for path in sorted(folder.glob("*")) if path.name.lower() in ours]:
        raise MaksError(
            f"{folder} already has {', '.join(taken)}, and is not the demo study. "
            "Name a new folder: maks demo DIR"
        )


def _heading(config: Path) -> bytes:
    return (config / FILE_NAME).read_bytes().splitlines()[0]


def _short_label(label: str) -> str:
    """A transport file's label holds 40 bytes."""
    return label.encode()[:_LONGEST_LABEL].decode(errors="ignore").strip()
