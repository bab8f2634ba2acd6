"""Which variables hold a findings domain's results, and what they leave out."""

import pandas as pd

from maks._core.errors import some
from maks._host.run import Run
from maks.steps._baseline import fill_text_results
from maks.steps._values import column, number


def has_standard_results(run: Run, domain: str) -> bool:
    """Whether --STRESN or --STRESC has a value anywhere in the domain."""
    source, numeric, character = run._sources.require(domain), domain + "STRESN", domain + "STRESC"
    return bool(
        number(source.peek([numeric]), numeric).notna().any()
        or (column(source.peek([character]), character) != "").any()
    )


def lacks_standard_result(records: pd.DataFrame, domain: str) -> pd.Series:
    lacking = number(records, domain + "STRESN").isna().to_numpy(copy=True)
    lacking[lacking] = column(records.filter([domain + "STRESC"])[lacking], domain + "STRESC") == ""
    return pd.Series(lacking, records.index)


def with_text_results(run: Run, records: pd.DataFrame, domain: str) -> pd.DataFrame:
    """Some studies fill --STRESC only where a result is no number."""
    character, numeric = domain + "STRESC", domain + "STRESN"
    if character not in records:
        return records
    gaps = (records[character] == "") & number(records, numeric).notna()
    return run.step(fill_text_results, records, character, numeric) if gaps.any() else records


def warn_of_unconverted(run: Run, records: pd.DataFrame, domain: str) -> None:
    """Results that were collected but never standardised, as those of a local laboratory."""
    test, collected = domain + "TESTCD", domain + "ORRES"
    lacking = lacks_standard_result(records, domain)
    if not lacking.any() or not run.has(domain, collected):
        return
    found = run._sources.require(domain).peek([test, collected, "USUBJID", domain + "STRESN"])
    found = found[number(found, domain + "STRESN").isna()]
    found = found[number(found, collected).notna()]
    if run.has(domain, domain + "STRESC") and len(found):
        texts = run._sources.require(domain).peek([domain + "STRESC"]).loc[found.index]
        found = found[column(texts, domain + "STRESC") == ""]
    found = found[["USUBJID", test]].astype("str")
    if len(lost := found.merge(records.loc[lacking, ["USUBJID", test]].drop_duplicates())):
        run.warn(
            f"{len(lost)} result(s) are in {collected} but not in {domain}STRESN or "
            f"{domain}STRESC, and are left out: {some(sorted(lost[test].unique()))}. Convert them "
            "to the standard unit."
        )
