"""The demo study: a simulated trial of an invented drug for hypertension.

Each subject's course is drawn once (course.py), and every domain is written from that course, so
the domains agree with each other.
"""

import pandas as pd

from maks._core.errors import MaksError
from maks._tools.demo import dosing, events, examinations, laboratory, participation, protocol
from maks._tools.demo.chance import Chance
from maks._tools.demo.course import enrol

__all__ = ["demo_data"]


def demo_data(seed: int = 2006, subjects: int = 200) -> dict[str, pd.DataFrame]:
    """The SDTM datasets of the demo study, by name. `subjects` includes the screen failures."""
    if subjects < 1:
        raise MaksError(f"The demo study cannot have {subjects} subjects. Ask for 1 or more.")
    enrolled = enrol(subjects, Chance(seed, "course"))
    return {
        **participation.datasets(enrolled, Chance(seed, "participation")),
        **events.datasets(enrolled, Chance(seed, "events")),
        **dosing.datasets(enrolled),
        **laboratory.datasets(enrolled, Chance(seed, "laboratory")),
        **examinations.datasets(enrolled, Chance(seed, "examinations")),
        **protocol.datasets(subjects),
    }
