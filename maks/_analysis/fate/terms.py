"""What a term of DSDECOD means. Each pattern is searched for in the term, in upper case."""

import re
from collections.abc import Iterable

from maks.steps._deaths import says_death

_MILESTONE = (
    r"^(INFORMED )?CONSENT(ED| OBTAINED| SIGNED| GIVEN)?$|^(RE.?)?SCREENED$|^RE.?SCREEN(ING)?$"
    r"|^(SUBJECT )?(RANDOMI[SZ]|ENROL|ENTERED|ELIGIB)"
)
_GONE_WRONG = r"ERROR|MISTAKE|VIOLAT|DEVIAT|UNMET|CLOSED|STOPPED|WITHDR|\b(AN)?OTHER\b"
_NEGATED = (
    r"\b(NOT?|NON|NEVER|FAIL\w*|UNABLE|WITHOUT|BEFORE|PRIOR|PARTIAL\w*|PARTLY)\b|N['’]T\b"
    r"|(IN|UN|NON)COMPLET"
)
_COMPLETED = r"COMPLET(?!E (RESPONSE|REMISSION))"
_ONGOING = (
    r"^(ONGOING|CONTINUING|STILL (ON|IN))(?!.*(ADVERSE|\bS?AE\b|TOXIC))"
    r"|^(SUBJECT|PATIENT|STUDY|TREATMENT|FOLLOW.UP)( IS)? (ONGOING|CONTINU(ES|ING))"
    r"|^(ACTIVE|(ON|IN) (STUDY|TREATMENT|FOLLOW.UP))$"
)
# With the patterns above, these words cover CDISC's reasons for non-completion (NCOMPLT).
_REASON = (
    r"ADVERSE|\bS?AE\b|TOXIC|TOLERA|SAFETY|ILLNESS|EFFICACY|PROGRESS|RELAPSE|RECURR|DETERIORAT"
    r"|RECOVERY|LOST|DROP.?OUT|DISCONTINU|TERMINAT|DECISION|DISCRETION|REQUEST|REFUS|CONSENT"
    r"|COMPLIAN|PREGNAN|PROHIBITED|PROBLEM|CRITERI|SPONSOR|PHYSICIAN|INVESTIGATOR|ADMINISTRATIVE"
    r"|MOVED|RELOCAT|APPROVED DRUG|NLCB|COVID|THERAPY"
)


def _has(pattern: str, term: str) -> bool:
    return bool(re.search(pattern, term.upper()))


def milestones(terms: Iterable[str]) -> list[str]:
    """The terms that end nothing, such as consent and randomization."""
    found = [term for term in terms if _has(_MILESTONE, term)]
    return [term for term in found if not _has(f"{_NEGATED}|{_GONE_WRONG}", term)]


def completions(terms: Iterable[str]) -> list[str]:
    found = [term for term in terms if _has(_COMPLETED, term) and not _has(_NEGATED, term)]
    return [term for term in found if not says_death(term.upper())]


def ongoing(terms: Iterable[str]) -> list[str]:
    return [term for term in terms if _has(_ONGOING, term) and not _has(_NEGATED, term)]


def is_known_reason(term: str) -> bool:
    """Whether the term is recognisably a reason for discontinuation."""
    return _has(f"{_REASON}|{_NEGATED}|{_GONE_WRONG}", term) or says_death(term.upper())
