"""The pilot study, at its own size and at multiples of it."""

import shutil
from collections.abc import Collection
from pathlib import Path

import pandas as pd

import maks
from maks._input.files import find_datasets
from maks._input.files.xpt_out import write_xpt


def scaled_study(
    pilot: Path, folder: Path, times: int, only: Collection[str] = (), as_xpt: bool = False
) -> Path:
    """A study folder in which each subject is there `times` times. Files keep their format."""
    data = folder / "sdtm"
    if data.is_dir():
        return folder
    data.mkdir(parents=True)
    for name, (path, *_) in find_datasets(pilot).items():
        if only and name not in only:
            continue
        frame = maks.read(path)
        if "USUBJID" not in frame or (times == 1 and not as_xpt):
            shutil.copyfile(path, data / path.name)
            continue
        labels = frame.attrs.pop("labels")
        copies = [frame.assign(USUBJID=frame["USUBJID"] + f"-{n}") for n in range(1, times)]
        frame = pd.concat([frame, *copies], ignore_index=True)
        if as_xpt or path.suffix == ".xpt":
            write_xpt(frame, data / f"{path.stem}.xpt", name=name, labels=labels)
        else:
            frame.to_parquet(data / path.name, index=False)
    shutil.copyfile(pilot / "define.xml", data / "define.xml")
    (folder / "DEFSTUDY.TXT").write_text("data = sdtm\n", encoding="utf-8")
    return folder
