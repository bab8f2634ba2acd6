"""Which variables hold a findings domain's results, and the value AVAL that comes of them."""

import pandas as pd

from maks._analysis.names import DomainNames
from maks._analysis.study_data import StudyData, sources_of
from maks._core.errors import MissingDataError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._assemble import copy_variables, to_numbers
from maks.steps._baseline import derive_value, fill_text_results
from maks.steps._bounded import bounds_in, derive_bounds
from maks.steps._checks import names_of_tests
from maks.steps._series import matches
from maks.steps._values import column, number

_AT_LIMIT = Footnote(
    "results.at_limit", "A result beyond a limit of measurement is taken at the limit."
)
_UNCONVERTED = Footnote(
    "results.unconverted",
    "Results that were not converted to the standard unit are left out: {tests} (records: {n}).",
    "finding",
)
_HALF_LIMIT = Footnote(
    "results.half_limit",
    "A result below a limit of measurement is taken at half of it; above, at it.",
)
_BOUNDS_COUNT = Footnote(
    "results.bounds_count",
    "A result such as <10 or >1000 counts for each limit or grade that it certainly meets.",
    "finding",
)


def result_variable(run: StudyData, domain: str) -> str:
    """The first of --STRESC, --STRESN and --ORRES that holds a result."""
    source, names = sources_of(run).require(domain), DomainNames(domain)
    results = [names.text_result, names.numeric_result, names.collected_result]
    present = [name for name in results if run.has(domain, name)]
    if not present:
        raise MissingDataError(f"{domain} has no result: no {', '.join(results)}.")
    filled = (name for name in present if (column(source.peek([name]), name) != "").any())
    return next(filled, present[0])


def has_standard_results(run: StudyData, names: DomainNames) -> bool:
    """Whether --STRESN or --STRESC has a value anywhere in the domain."""
    source = sources_of(run).require(names.domain)
    if number(source.peek([names.numeric_result]), names.numeric_result).notna().any():
        return True
    return bool((column(source.peek([names.text_result]), names.text_result) != "").any())


def with_text_results(run: StudyData, records: pd.DataFrame, names: DomainNames) -> pd.DataFrame:
    """Some studies fill --STRESC only where a result is no number."""
    if names.text_result not in records:
        return records
    gaps = (records[names.text_result] == "") & number(records, names.numeric_result).notna()
    if not gaps.any():
        return records
    return run.step(fill_text_results, records, names.text_result, names.numeric_result)


def with_values(
    run: StudyData, records: pd.DataFrame, names: DomainNames, *, bounds: bool = False
) -> tuple[pd.DataFrame, str]:
    """The records with AVAL, and the variable from whose text it comes where there is no number.

    A collected result may be in another unit, so it never fills a gap in the standard ones. With
    `bounds`, records that have results such as "<10" also get AVALBND.
    """
    if _uses_standard_results(run, records, names):
        _warn_of_unconverted(run, records, names)
        text_variable = names.text_result
    else:
        records = _with_collected_units(run, records, names)
        text_variable = names.collected_result
    if bounds and text_variable in records and bounds_in(records[text_variable]):
        records = run.step(derive_bounds, records, text_variable)
        run.footnote(_BOUNDS_COUNT)
    limits = run.parameters.limits
    if limits == "limit":
        run.footnote(_AT_LIMIT)
    elif limits == "half":
        run.footnote(_HALF_LIMIT)
    records = run.step(derive_value, records, names.numeric_result, text_variable, limits)
    return records, text_variable


def unmeasured_tests(records: pd.DataFrame, names: DomainNames, text_variable: str) -> list[str]:
    """The tests in which a result such as "<1" was left without a value."""
    without_value = records.filter([names.test, text_variable])[records["AVAL"].isna()]
    is_bound = column(without_value, text_variable).str.match("[<>≤≥]")
    return sorted(without_value.loc[is_bound, names.test].unique())


def unread_results(records: pd.DataFrame, names: DomainNames, text_variable: str) -> pd.DataFrame:
    """Results such as "3-5", which are neither a number nor a bound, in numeric tests."""
    has_value = records["AVAL"].notna()
    others = records.filter([names.test, text_variable])[~has_value]
    unread = others[column(others, text_variable).str.match(r"[^<>≤≥]*\d")]
    if unread.empty:
        return unread
    return unread[unread[names.test].isin(records.loc[has_value, names.test].unique())]


def _uses_standard_results(run: StudyData, records: pd.DataFrame, names: DomainNames) -> bool:
    if names.numeric_result not in records and names.text_result not in records:
        return False
    if names.collected_result not in records or has_standard_results(run, names):
        return True
    # The user's code may have filled what the files leave empty.
    return not _lacks_standard_result(records, names).all()


def _with_collected_units(
    run: StudyData, records: pd.DataFrame, names: DomainNames
) -> pd.DataFrame:
    """For data that have only the results as collected: their unit and range are used too."""
    if names.collected_result not in records:
        raise MissingDataError(
            f"{names.domain} has no result: no {names.numeric_result}, {names.text_result} or "
            f"{names.collected_result}."
        )
    copies = {
        names.unit: names.collected_unit,
        names.lower_limit: names.collected_lower_limit,
        names.upper_limit: names.collected_upper_limit,
    }
    records = run.step(copy_variables, records, copies)
    return run.step(to_numbers, records, [names.lower_limit, names.upper_limit])


def _lacks_standard_result(records: pd.DataFrame, names: DomainNames) -> pd.Series:
    lacking = number(records, names.numeric_result).isna().to_numpy(copy=True)
    # Only the records without a number are looked at again, which is much faster.
    texts = column(records.filter([names.text_result])[lacking], names.text_result)
    lacking[lacking] = texts == ""
    return pd.Series(lacking, records.index)


def _warn_of_unconverted(run: StudyData, records: pd.DataFrame, names: DomainNames) -> None:
    """Results that were collected but never standardised, as those of a local laboratory."""
    test, collected = names.test, names.collected_result
    lacking = _lacks_standard_result(records, names)
    if not lacking.any() or not run.has(names.domain, collected):
        return
    source = sources_of(run).require(names.domain)
    keys = [name for name in ("USUBJID", test, names.sequence) if name in records]
    found = source.peek([*keys, collected, names.numeric_result])
    found = found[number(found, names.numeric_result).isna()]
    is_bound = found[collected].isin(list(bounds_in(found[collected])))
    found = found[number(found, collected).notna() | is_bound]
    if run.has(names.domain, names.text_result) and len(found):
        texts = source.peek([names.text_result]).loc[found.index]
        found = found[column(texts, names.text_result) == ""]
    keys = [name for name in keys if run.has(names.domain, name)]
    lost = found[matches(_as_codes(found, keys), _as_codes(records[lacking], keys), keys)]
    if len(lost):
        tests = names_of_tests(lost)
        message = (
            f"{len(lost)} result(s) are in {collected} but not in {names.numeric_result} or "
            f"{names.text_result}, and are left out: {tests}. Convert them to the standard unit."
        )
        run.warn(
            DataProblem(message, lost, _UNCONVERTED, shown=collected, tests=tests, n=len(lost))
        )


def _as_codes(records: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The files may spell a test code otherwise than the records that were read from them."""
    return pd.DataFrame({name: column(records, name).str.upper() for name in keys})
