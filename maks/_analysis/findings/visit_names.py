"""The visits that a study has, and which of them the setting `visits` names."""

import re
from collections.abc import Iterable, Mapping, Sequence

import attrs
import pandas as pd

from maks._analysis.findings.visit_settings import added_kinds, added_visits
from maks._analysis.sources import Sources
from maks._analysis.study_data import StudyData, sources_of
from maks._input.settings.options import is_given
from maks._input.settings.parameters import Parameters
from maks.steps._added_visits import ADDED_VISITS
from maks.steps._values import column, number
from maks.steps._windows import checked_windows

BASELINE = "BASELINE"
_NUMBER = r"-?\d+(\.\d+)?"


def folded(name: str) -> str:
    """Visits are the same whatever their letter case and spacing."""
    return " ".join(name.upper().split())


@attrs.frozen
class NamedVisits:
    found: Sequence[str]
    """In the order of the setting, and folded."""
    unknown: Sequence[str]
    """As they are written."""


def known_visits(run: StudyData, domain: str, records: pd.DataFrame) -> pd.DataFrame:
    """AVISIT, AVISITN and the planned day (AVISDY) of each visit, by its folded name.

    They are the windows. Without windows they are the visits of the records, of TV, and of the
    domain and SV in the whole study.
    """
    if is_given(run.parameters.windows):
        windows = checked_windows(run.file(run.parameters.windows))
        return windows.set_axis(windows["AVISIT"].map(folded))
    own = records.loc[records["ABLFL"] != "Y", ["AVISIT", "AVISITN"]].drop_duplicates()
    parts = [own, *(visits_of(sources_of(run), code) for code in ("TV", domain, "SV"))]
    return pd.concat([by_name(part) for part in parts]).groupby(level=0).first()


def visits_of(sources: Sources, code: str) -> pd.DataFrame:
    """The visits in a domain, if the study has it, with their numbers and planned days."""
    domain = sources.get(code)
    names = [name for name in ("VISIT", "VISITNUM", "VISITDY") if domain and domain.variable(name)]
    found = sources.load(code, names).drop_duplicates() if names else pd.DataFrame()
    visits = column(found, "VISIT")
    return pd.DataFrame(
        {
            "AVISIT": visits.mask(visits == "", column(found, "VISITNUM")),
            "AVISITN": number(found, "VISITNUM"),
            "AVISDY": number(found, "VISITDY"),
        }
    )


def by_name(visits: pd.DataFrame) -> pd.DataFrame:
    """Each visit once, by its folded name."""
    visits = visits.reset_index(drop=True)
    visits = visits.assign(AVISDY=number(visits, "AVISDY"))[visits["AVISIT"] != ""]
    visits = visits.sort_values("AVISIT")
    grouped = visits.groupby(visits["AVISIT"].map(folded))
    return grouped.agg({"AVISIT": "first", "AVISITN": "median", "AVISDY": "median"})


def named_visits(
    written: Sequence[str], known: pd.DataFrame, other_words: Mapping[str, str]
) -> NamedVisits:
    """`other_words` has further words for visits, such as their wording on the page."""
    meanings = {folded(word): folded(visit) for word, visit in other_words.items()}
    meanings |= {BASELINE: BASELINE, **{name: name for name in known.index}}
    found: list[str] = []
    unknown: list[str] = []
    for phrase in written:
        for word in _words(phrase, meanings):
            if folded(word) in meanings:
                found.append(meanings[folded(word)])
            elif numbered := _numbered(word, known):
                found += numbered
            else:
                unknown.append(word)
    return NamedVisits(list(dict.fromkeys(found)), unknown)


def _numbered(word: str, known: pd.DataFrame) -> list[str]:
    if not re.fullmatch(_NUMBER, word):
        return []
    return list(known.index[known["AVISITN"] == float(word)])


def _words(phrase: str, names: Iterable[str]) -> list[str]:
    """A comma divides, unless it is part of a visit's name, as in "CYCLE 1, DAY 8"."""
    if re.fullmatch(rf"{_NUMBER}( +{_NUMBER})+", phrase):
        return phrase.split()
    known, pieces, words = set(names), phrase.split(","), []
    while pieces:
        lengths = range(len(pieces), 0, -1)
        length = next((n for n in lengths if folded(",".join(pieces[:n])) in known), 1)
        words.append(",".join(pieces[:length]).strip())
        pieces = pieces[length:]
    return [word for word in words if word]


def added_words(parameters: Parameters) -> dict[str, str]:
    """The words by which `visits` can place an added visit: MAXIMUM, or max."""
    words = {visit: visit for visit in added_visits(parameters)}
    return words | {kind: ADDED_VISITS[kind][0] for kind in added_kinds(parameters)}


def named_in_report(run: StudyData, domain: str, known: pd.DataFrame) -> NamedVisits:
    """The visits that `visits` names, also by their wording in the VAT. Added visits count too."""
    other_words = added_words(run.parameters)
    for attributes in (run.attributes("VISIT", domain), run.attributes("AVISIT")):
        for visit in [*known["AVISIT"], *added_visits(run.parameters)]:
            other_words[attributes.show(visit)] = visit
    return named_visits(run.parameters.visits, known, other_words)
