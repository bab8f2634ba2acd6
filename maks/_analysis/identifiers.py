"""Identifiers that do not fit: a USUBJID that DM lacks, and a test code with two names."""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from maks._analysis.arms import distinct_names
from maks._analysis.names import DomainNames
from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.domains.domain import Domain
from maks._input.domains.spelling import fold

_NOT_IN_DM = Footnote(
    "records.not_in_dm",
    "Records of {domain} whose subject is not in DM are left out (records: {n}).",
    "finding",
)
_TWO_NAMES = Footnote(
    "tests.two_names",
    "Tests that have different names but share a code are shown together: {tests}.",
    "finding",
)


def loosely(subject: str) -> str:
    """A USUBJID without letter case, spaces and leading zeros: "a-01 " is "A-1"."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", "".join(subject.upper().split()))


def near_subjects(strangers: Iterable[str], subjects: Collection[str]) -> str:
    """A sentence, with a leading space, on the USUBJIDs that are nearly those of DM; or nothing."""
    in_dm = {loosely(subject): subject for subject in sorted(subjects)}
    pairs = [
        f'"{name}" is "{in_dm[loosely(name)]}"' for name in strangers if loosely(name) in in_dm
    ]
    return f" Apart from letter case or padding, {some(pairs)} of DM." if pairs else ""


def records_not_in_dm(domain: Domain, strangers: list[str], subjects: set[str]) -> DataProblem:
    code = domain.code
    records = domain.peek(["USUBJID", DomainNames(code).sequence])
    records = records[records["USUBJID"].isin(strangers)]
    message = (
        f"{code} has {len(records)} record(s) of {len(strangers)} subject(s) not in DM, which are "
        f"left out.{near_subjects(strangers, subjects)}"
    )
    return DataProblem(message, records, _NOT_IN_DM, domain=code, n=len(records))


def shared_test_codes(domain: Domain, records: pd.DataFrame) -> list[DataProblem]:
    """A warning if a test code of these records has several names for one specimen and category."""
    names = DomainNames(domain.code)
    suspects = [code for code, found in domain.test_names.items() if len(distinct_names(found)) > 1]
    if not suspects or names.test not in records:
        return []
    keys = [names.test, names.specimen, names.category]
    found = domain.peek([*keys, names.test_name]).drop_duplicates().fillna("")
    found[names.test] = found[names.test].map(fold)
    found = found[found[names.test].isin(set(suspects) & set(records[names.test].unique()))]
    clashes: dict[str, str] = {}
    for (code, _, _), rows in found.groupby(keys):
        if len(distinct := distinct_names(sorted(rows[names.test_name]))) > 1:
            clashes[str(code)] = " and ".join(f'"{name}"' for name in distinct)
    if not clashes:
        return []
    listed = "; ".join(f"{code} is {both}" for code, both in clashes.items())
    message = (
        f"One {names.test} has several values of {names.test_name}, and they count as one test: "
        f"{listed}. If the tests differ, give each its own code."
    )
    return [DataProblem(message, None, _TWO_NAMES, tests=", ".join(clashes))]
