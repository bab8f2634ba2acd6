"""The data on which the sweep runs a report: whole, shuffled, emptied and thinned out."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._analysis.names import DomainNames
from maks._core.errors import MaksError
from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.conformance.studies import (
    demo_frames,
    demo_with_samples,
    table,
    temporary_study,
    tiny_dm,
)
from maks._host.study import Study
from maks._input.files import find_datasets
from maks._input.files.opening import read
from maks.steps._values import column

Frames = dict[str, pd.DataFrame]

_SUBJECTS = 70
_BARE = r"^(USUBJID|ARMCD|RFXSTDTC|VISIT|..(TESTCD|STRESN|STRESC|DTC|TERM|TRT|DECOD|STDTC))$"


class Variants:
    """The demo study with the plugins' sample data, or the caller's data."""

    def __init__(self, plugin: Any, data: Any = None) -> None:
        self._plugin = Path(plugin).absolute() if plugin else None
        self.is_demo = data is None
        self._studies: dict[str, Study] = {}
        self._settings: Path | None = STUDY_CONFIG_DIR / "demo"
        if data is None:
            self._whole = demo_with_samples(plugin, _SUBJECTS)
            return
        given = _read(data)
        subjects = {name for frame in given.values() for name in column(frame, "USUBJID")} - {""}
        if "DM" not in given and subjects <= set(demo_frames()["DM"]["USUBJID"]):
            self._whole = demo_frames() | given
            return
        if "DM" not in given and not subjects <= set(tiny_dm()["USUBJID"]):
            raise MaksError(
                "data needs DM, unless its subjects are those of demo_study or of tiny_study."
            )
        self._whole = given | {"DM": _with_sweep_variables(given.get("DM", tiny_dm()))}
        self._settings = None

    def study(self, variant: str) -> Study:
        if variant not in self._studies:
            frames, settings = self._frames(variant), {"plugin": self._plugin}
            self._studies[variant] = temporary_study(self._settings, frames, settings)
        return self._studies[variant]

    def names_something_lost(self, variant: str, message: str) -> bool:
        """Whether a message names a domain, variable or test that this variant took away."""
        lost = _contents(self._whole) - _contents(self._frames(variant))
        return bool(lost & set(re.findall(r"\w+", message)))

    def _frames(self, variant: str) -> Frames:
        whole = self._whole
        if variant == "whole":
            return whole
        if variant == "none":
            return {}
        if variant == "shuffled":
            return {name: frame.sample(frac=1, random_state=1) for name, frame in whole.items()}
        if variant == "empty":
            return {name: frame.head(0) for name, frame in whole.items()} | {"DM": whole["DM"]}
        if variant == "bare":
            kept = [name for name in whole if len(name) == 2 and "USUBJID" in whole[name]]
            return {name: whole[name].filter(regex=_BARE) for name in kept}
        subjects = self._subjects_of(variant)
        return {
            name: frame[frame["USUBJID"].isin(subjects)] if "USUBJID" in frame else frame
            for name, frame in whole.items()
        }

    def _subjects_of(self, variant: str) -> pd.Series:
        dm = self._whole["DM"]
        if variant == "one arm":
            arms = column(dm, "ARMCD")
            return dm["USUBJID"][arms == str(arms[arms != ""].mode().min())]
        if variant == "one subject":
            return self._whole.get("AE", dm)["USUBJID"].head(1)
        return dm["USUBJID"].head(0)


def _read(data: Any) -> Frames:
    if isinstance(data, str | os.PathLike):
        data = {name: read(paths[0]) for name, paths in find_datasets(Path(data), {}).items()}
    if not isinstance(data, Mapping):
        raise MaksError("data must be a folder, or a dict of DataFrames by dataset name.")
    frames = {name: table(each) if isinstance(each, str) else each for name, each in data.items()}
    return {name.upper(): frame.rename(columns=str.upper) for name, frame in frames.items()}


def _with_sweep_variables(dm: pd.DataFrame) -> pd.DataFrame:
    """The sweep makes columns, pages and filters of these. Those that DM lacks are made up."""
    places = range(len(dm))
    made_up: dict[str, Any] = {
        "STUDYID": "STUDY",
        "SEX": ["FM"[place % 2] for place in places],
        "COUNTRY": [("XXX", "YYY")[place // 2 % 2] for place in places],
        "AGE": 50.0,
        "ACTARMCD": column(dm, "ARMCD"),
    }
    return dm.assign(**{name: value for name, value in made_up.items() if name not in dm})


def _contents(frames: Frames) -> set[str]:
    """The domains, variables and tests that have a value."""
    found = set()
    for name, frame in frames.items():
        if len(frame):
            found |= {name, *column(frame, DomainNames(name[:2]).test)}
            found |= {str(each) for each in frame if (column(frame, str(each)) != "").any()}
    return found
