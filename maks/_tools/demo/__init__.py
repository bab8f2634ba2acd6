"""The demo studies: simulated trials of an invented drug for hypertension.

A design (designs.py) gives the arms, periods and visits. Each subject's course is drawn once
(course.py), and every domain is written from that course, so the domains agree with each other.
"""

from pathlib import Path

import pandas as pd

from maks._core.errors import MaksError
from maks._core.resources import STUDY_CONFIG_DIR
from maks._tools.demo import dosing, events, examinations, laboratory, participation, protocol
from maks._tools.demo.chance import Chance
from maks._tools.demo.course import enrol
from maks._tools.demo.design import Design
from maks._tools.demo.designs import DESIGNS, PARALLEL

__all__ = ["DESIGNS", "demo_config", "demo_data"]


def demo_config(design: str) -> Path:
    """The folder with a demo's DEFSTUDY.TXT and its other files."""
    return STUDY_CONFIG_DIR / ("demo" if design == PARALLEL.name else f"demo-{design}")


def demo_data(
    seed: int = 2006, subjects: int | None = None, design: str = "parallel"
) -> dict[str, pd.DataFrame]:
    """The SDTM datasets of a demo study, by name. `subjects` includes the screen failures."""
    if design not in DESIGNS:
        raise MaksError(f'There is no demo of the design "{design}". Use {", ".join(DESIGNS)}.')
    chosen = DESIGNS[design]
    count = chosen.subjects if subjects is None else subjects
    if count < 1:
        raise MaksError(f"The demo study cannot have {count} subjects. Ask for 1 or more.")

    def chance(topic: str) -> Chance:
        # Each design has subjects of its own.
        return Chance(seed, topic if chosen is PARALLEL else f"{design} {topic}")

    enrolled = enrol(chosen, count, chance("course"))
    datasets = {
        **participation.datasets(enrolled, chance("participation")),
        **events.datasets(enrolled, chance("events")),
        **dosing.datasets(enrolled),
        **laboratory.datasets(enrolled, chance("laboratory")),
        **examinations.datasets(enrolled, chance("examinations")),
        **protocol.datasets(chosen, count),
    }
    return _as_collected(datasets, chosen)


def _as_collected(datasets: dict[str, pd.DataFrame], design: Design) -> dict[str, pd.DataFrame]:
    """With the study's identifier, and without what the study does not have."""
    collected = {}
    for name, frame in datasets.items():
        if name not in design.left_out:
            kept = [variable for variable in frame if f"{name}.{variable}" not in design.left_out]
            collected[name] = frame[kept].assign(STUDYID=design.studyid).astype({"STUDYID": "str"})
    return collected
