"""The arms: their names and order, and which of them are real."""

import re
from collections.abc import Iterable

import pandas as pd

from maks._analysis.sources import Sources
from maks._core.errors import MaksError, MissingDataError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.vat.vat import Vat, natural
from maks.steps._arms import (
    ARM_NAMES,
    UNPLANNED,
    complete_arms,
    is_unplanned,
    lacks_code,
    says_not_assigned,
)
from maks.steps._assemble import copy_variables
from maks.steps._subjects import flag_assigned
from maks.steps._values import column

ARM_VARIABLES = (*ARM_NAMES, *ARM_NAMES.values())
_CONTROL = re.compile(r"(?i)pla[cz]ebo|control|kontroll|vehicle|sham")
_DOSES = ("low|niedrig", "med|mid|mittel", "high|hoch")
_NOT_RANDOMISED = re.compile(r"(?i)NO[TN].?RANDOM\w*")

_DOSED_WITHOUT_ARM = Footnote(
    "arms.dosed_without_arm",
    "Subjects who were dosed but are recorded as not assigned to an arm are not counted as "
    "assigned (subjects: {n}).",
    "finding",
)


def with_arms(sources: Sources, dm: pd.DataFrame) -> pd.DataFrame:
    """DM with a code for every arm. The arms' names and order are noted in `sources`."""
    for code, name in ARM_NAMES.items():
        if name in dm and (column(dm, code) == "").all():
            dm = sources.step(copy_variables, dm, {code: name})
    if is_unplanned(dm).any() or any(lacks_code(dm, code).any() for code in ARM_NAMES):
        dm = sources.step(complete_arms, dm)
    for code in ARM_NAMES:
        _learn_arms(sources, dm, code)
    return dm


def use_actual_arm(sources: Sources, subjects: pd.DataFrame, is_needed: bool) -> None:
    """For `safety_arm = actual`: an actual arm has the wording and place of the planned one."""
    if is_needed and len(subjects) and (column(subjects, "ACTARMCD") == "").all():
        raise MissingDataError(
            "safety_arm is actual, but DM has no ACTARMCD or ACTARM for these subjects. Add the "
            "actual arm to DM, or use safety_arm = planned."
        )
    sources.show_like("ACTARMCD", "ARMCD")
    sources.show_like("ACTARM", "ARM")


def arm_order(code: str, name: str) -> tuple[object, ...]:
    """Unless told otherwise: control first, then rising doses; last, what is no planned arm."""
    dose = next((i for i, words in enumerate(_DOSES) if re.search(rf"(?i)\b({words})", name)), 0)
    is_control = bool(_CONTROL.search(f"{code} {name}"))
    last = (not is_an_arm(code, name), code.upper() == UNPLANNED)
    return (*last, not is_control, dose, natural(name or code), code)


def require_one_name(sources: Sources, subjects: pd.DataFrame, code: str) -> None:
    """Refuse columns or pages by a code that stands for several arms among these subjects."""
    if clash := name_clash(subjects, code, sources.vat):
        raise MaksError(clash)
    # A code that is ambiguous in the whole study may have one name in this population.
    attributes = sources.attributes(code, "DM")
    names = _names_by_code(subjects, code)
    unnamed = [value for value in names if attributes.show(value) == value]
    if any(names[value][0] not in ("", value) for value in unnamed):
        _learn_arms(sources, subjects, code)


def name_clash(subjects: pd.DataFrame, code: str, vat: Vat) -> str:
    """What to say if one code has several names; else nothing.

    A code to which the STUDYVAT gives a name of its own, such as "All Doses", is a pool by intent.
    """
    name = ARM_NAMES[code]
    for value, names in _names_by_code(subjects, code).items():
        own_name = vat.get(code, "DM").show(value)
        is_pool = own_name not in (value, *names)
        if len(names) > 1 and not is_pool:
            both = " and ".join(f'"{each}"' for each in sorted(names))
            return (
                f'{code} "{value}" stands for several arms: its {name} is {both}. Set '
                f'"colvar = {name}" to tell them apart, or give each arm a code of its own.'
            )
    return ""


def distinct_names(names: Iterable[str]) -> list[str]:
    """The first of each set of names that differ only in letter case, spaces or punctuation."""
    first: dict[str, str] = {}
    for name in filter(None, names):
        # The point of 1.5 mg and the sign of HER2+ are no mere punctuation.
        with_points = re.sub(r"(?<=\d),(?=\d)", ".", name.casefold())
        letters = re.findall(r"[^\W_]|(?<=\d)\.(?=\d)|[+<>≤≥]", with_points)
        first.setdefault("".join(letters), name)
    return list(first.values())


def with_assigned(sources: Sources, subjects: pd.DataFrame, everyone: pd.DataFrame) -> pd.DataFrame:
    """The subjects with the flag ASSIGNED."""
    return sources.step(flag_assigned, subjects, real_arms=real_arms(sources, everyone))


def warn_of_dosed_without_arm(sources: Sources, flagged: pd.DataFrame) -> None:
    dosed = flagged[(flagged["ASSIGNED"] != "Y") & (column(flagged, "TRTSDTC") != "")]
    if len(dosed):
        message = (
            f"{len(dosed)} subject(s) have a first dose but no arm, and are not in the population "
            "ASSIGNED. If theirs is a real arm, list it in TA."
        )
        sources.warn(DataProblem(message, dosed, _DOSED_WITHOUT_ARM, shown="ARM", n=len(dosed)))


def without_actual_arm(subjects: pd.DataFrame, name: str) -> pd.DataFrame:
    """The subjects for whom this variable of the actual arm is empty, though they have an arm."""
    if not name.startswith("ACT"):
        return subjects.head(0)
    planned = column(subjects, "ARMCD")
    real = [code for code in planned.unique() if code and not says_not_assigned(code)]
    return subjects[(column(subjects, name) == "") & planned.isin(real)]


def real_arms(sources: Sources, everyone: pd.DataFrame) -> list[str]:
    """The codes of the arms that only sound like "not assigned": "Non-Randomized Cohort", or SF.

    Two things speak for such an arm: its name says more than "not randomised", and somebody in it
    was dosed. If TA lists it, one is enough. A study without TA needs both.
    """
    doubtful = {}
    for code, names in _names_by_code(everyone, "ARMCD").items():
        if says_not_assigned(code, names[0]) and not _is_never_an_arm(code, names[0]):
            doubtful[code] = names[0]
    if not doubtful:
        return []
    dosed = set(everyone.loc[column(everyone, "TRTSDTC") != "", "ARMCD"]) & doubtful.keys()
    named = {code for code, name in doubtful.items() if _says_more(name or code)}
    ta = sources.get("TA")
    if ta is None:
        return sorted(dosed & named)
    arms = ta.peek(["ARMCD", "ARM"])
    in_ta = {*column(arms, "ARMCD").str.upper(), *column(arms, "ARM").str.upper()} - {""}
    listed = {code for code, name in doubtful.items() if {code.upper(), name.upper()} & in_ta}
    return sorted(listed & (dosed | named))


def is_an_arm(code: str, name: str) -> bool:
    """By its code and name alone, where no subjects are there to tell."""
    if not says_not_assigned(code, name):
        return True
    return not _is_never_an_arm(code, name) and _says_more(name or code)


def _is_never_an_arm(code: str, name: str) -> bool:
    """Screen failure and "not assigned" are no arms, even though TA may list them."""
    if says_not_assigned(_NOT_RANDOMISED.sub("", name)):
        return True
    # SF may be short for a drug, if it has a name.
    is_abbreviation = len(code) <= 3 and bool(name) and name.upper() != code.upper()
    return not is_abbreviation and says_not_assigned(_NOT_RANDOMISED.sub("", code))


def _says_more(name: str) -> bool:
    words = re.findall(r"\w+", _NOT_RANDOMISED.sub("", name).upper())
    return bool(set(words) - {"SUBJECT", "SUBJECTS", "PATIENT", "PATIENTS"})


def _names_by_code(subjects: pd.DataFrame, code: str) -> dict[str, list[str]]:
    """The names of each code, the commonest first. A code without a name has one, which is empty.

    What is no arm may be worded in many ways, and has only its commonest name.
    """
    names = column(subjects, ARM_NAMES[code])
    pairs = pd.DataFrame({"code": column(subjects, code), "name": names})
    counted = pairs[pairs["code"] != ""].value_counts().reset_index()
    counted = counted.sort_values(["count", "name"], ascending=False)
    written: dict[str, list[str]] = {}
    for value, name in zip(counted["code"], counted["name"], strict=True):
        written.setdefault(value, []).append(name)
    found = {}
    for value in sorted(written):
        distinct = distinct_names(written[value]) or [""]
        is_no_arm = value.upper() == UNPLANNED or all(_is_never_an_arm(value, n) for n in distinct)
        found[value] = distinct[:1] if is_no_arm else distinct
    return found


def _learn_arms(sources: Sources, subjects: pd.DataFrame, code: str) -> None:
    """An arm is shown by its name. A code with several names is shown as it is."""
    names = _names_by_code(subjects, code)
    arms = [(value, name) for value, found in names.items() for name in found]
    arms.sort(key=lambda arm: arm_order(*arm))
    shown = {value: name if len(names[value]) == 1 else "" for value, name in arms}
    sources.learn(code, "DM", values=list(shown.items()))
    sources.learn(ARM_NAMES[code], "DM", values=[(name, "") for _, name in arms if name])
