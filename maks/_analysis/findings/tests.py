"""Finding tests: their domain, their synonyms, and those whose results are text."""

import functools
from collections.abc import Sequence

from maks._analysis.findings.results import result_variable
from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData, sources_of
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet
from maks.steps._lab_codes import known_tests, standard_lab_code
from maks.steps._values import column, number

_USUAL_DOMAINS = ("LB", "VS", "EG", "QS")
_OFTEN_TEXT = ("EG", "QS", "LB", "PE", "VS")
_WITHOUT_VISITS = ("SC", "IE", "TI")


def findings_domain(run: StudyData, domain: str, tests: Sequence[str] = ()) -> str:
    """The domain given, else the one that has the tests, else the first of LB, VS, EG and QS."""
    named = {run.domain_of(test) for test in tests} - {""}
    if len(named | {domain} - {""}) > 1:
        raise MaksError(f"The tests must be of one domain, not of {' and '.join(sorted(named))}.")
    if domain or named:
        return domain or named.pop()
    if found := domain_with(run, tests[0] if tests else ""):
        return found
    hint = did_you_mean(tests[0], all_tests(run)) if tests else ""
    wanted = f"the test {tests[0]}" if tests else "findings: no LB, VS, EG or QS"
    raise MissingDataError(f"The study has no domain with {wanted}.{hint}")


def all_tests(run: StudyData) -> list[str]:
    return [test for code in run.domains() for test in run.tests(code)]


def domain_with(run: StudyData, test: str) -> str:
    """The first findings domain that has the test, or without one the first at all; else empty."""
    for code in _USUAL_DOMAINS:
        if run.has(code) and (not test or run.has_test(code, test)):
            return code
    for code in run.domains():
        if (
            code not in _WITHOUT_VISITS
            and run.tests(code)
            and (not test or run.has_test(code, test))
        ):
            return code
    return ""


def text_results(
    run: StudyData, domain: str = "", tests: Sequence[str] = (), result: str = ""
) -> tuple[str, list[str], str]:
    """The domain, tests and variable of a report on categories, with their defaults filled in.

    Without tests or a variable, the tests are those whose results are all text.
    """
    if result and not domain:
        domain = run.domain_of(result)
    if result and not domain and run.has(result[:2], result):
        domain = result[:2]
    if tests or result:
        domain = findings_domain(run, domain, tests)
        return domain, list(tests), result or result_variable(run, domain)
    for code in [domain] if domain else filter(run.has, _OFTEN_TEXT):
        if found := _text_tests(run, code):
            return code, found, result_variable(run, code)
    raise MissingDataError(
        f"{domain or 'The study'} has no test whose results are text. Name the tests in vars, or "
        "a variable such as LBNRIND in result."
    )


def _text_tests(run: StudyData, domain: str) -> list[str]:
    test, result = DomainNames(domain).test, result_variable(run, domain)
    found = sources_of(run).require(domain).peek([test, result]).drop_duplicates()
    found = found[column(found, result) != ""]
    codes = column(found, test).str.upper()
    texts = set(codes) - set(codes[number(found, result).notna()]) - {""}
    # A shell lists only a few tests, of which none may be text.
    return [name for name in run.tests(domain) if name.upper() in texts] or sorted(texts)[:1]


def find_tests(run: StudyData, domain: str, names: Sequence[str]) -> dict[str, str]:
    """The study's codes for these tests, synonyms included, each with the name that it matches."""
    present = sorted(sources_of(run).tests(domain))
    # The stand-in data of a shell have every synonym, where a study has one.
    present = run.or_sample(present, [code for code in present if code in names])
    found: dict[str, str] = {}
    for name in names:
        for code in present:
            if standard_code(domain, code) == standard_code(domain, name):
                found.setdefault(code, name)
    return found


def standard_code(domain: str, code: str) -> str:
    for row in _tests_with_synonyms():
        if row["domain"] == domain and code in row["synonyms"].split():
            return row["testcd"]
    return standard_lab_code(code) if domain == "LB" else code


def is_blood_test(domain: str, code: str) -> bool:
    if domain != "LB":
        return False
    if any(row["testcd"] == standard_code(domain, code) for row in _tests_with_synonyms()):
        return True
    return known_tests().get(code, {}).get("specimen") == "blood"


@functools.cache
def _tests_with_synonyms() -> list[dict[str, str]]:
    return [row.cells for row in read_sheet(VAT_DIR / "limits" / "tests.csv", ("testcd",)).rows]
