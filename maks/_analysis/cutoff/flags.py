"""The Y/N flags of subjects under a cut-off. They have no date, so their names must tell."""

import re
from typing import NamedTuple

import pandas as pd

from maks._analysis.flags import distinct_answers

# Each pattern is tried on the whole name.
_NO_POPULATION = r"DTHFL|RACE.*|ENRL.*|ENROL.*|SCRN(FL|SET)?|SCREEN(ED)?"
_OF_ARM = r"ITT(FL|SET|POP)?|RAND(FL|SET|OM|OMI[SZ]ED)?"
_OF_FIRST_DOSE = r"SAF(ETY|FL|SET|POP)?|TRTFL|DOSED(FL)?"
_OF_COURSE = (
    r"COMP(L.*|\d+FL)?|PP(ROT|ROTFL|S|SFL|FL|SET)?|EFF(ICACY|FL)?|FAS(FL)?|FULLSET|MITT.*"
    r"|EVAL(FL|UABLE)?|PK(FL|SET|POP)"
)
# A study's own copies of what MAKS derives.
_OUTCOMES = r"EO[ST]STT|DC[ST]REAS"
# A site or an arm that is coded as 1 is no answer.
_CODES = ("ID", "CD", "ARM")


class Flags(NamedTuple):
    """The arguments of `reset_flags`."""

    of_arm: list[str]
    of_dosing: list[str]
    others: list[str]


def by_kind(dm: pd.DataFrame) -> Flags:
    """The flags among these variables of DM and SUPPDM."""
    found = Flags([], [], [])
    for name in map(str, dm):
        answers = set(distinct_answers(dm, name).values())
        is_flag = "Y" in answers and answers <= {"Y", "N", "U", "NA", ""}
        if not is_flag or re.fullmatch(_NO_POPULATION, name):
            continue
        if re.fullmatch(_OF_ARM, name):
            found.of_arm.append(name)
        elif re.fullmatch(f"{_OF_FIRST_DOSE}|{_OF_COURSE}", name):
            found.of_dosing.append(name)
        elif dm[name].dtype.kind != "f" and not name.endswith(_CODES):
            found.others.append(name)
    return found


def is_turned_back(name: str) -> bool:
    """Whether the cut-off gives the flag the value that it had then."""
    return bool(re.fullmatch(f"{_NO_POPULATION}|{_OF_ARM}|{_OF_FIRST_DOSE}", name))


def tells_of_course(name: str) -> bool:
    """Whether a variable, by its name, was set from the subject's whole course in the study."""
    return bool(re.fullmatch(f"{_OF_COURSE}|{_OUTCOMES}", name))
