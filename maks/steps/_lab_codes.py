"""The test codes and units that MAKS knows, by the tables in vat/criteria."""

import functools
import re
import unicodedata

from maks.steps._criteria import shipped_rows


@functools.cache
def known_tests() -> dict[str, dict[str, str]]:
    """The row of tests.csv for each test code and each of its synonyms."""
    row_of_code = {}
    for row in shipped_rows("tests.csv"):
        for code in [row["lbtestcd"], *row["synonyms"].split()]:
            row_of_code[code] = row
    return row_of_code


def standard_lab_code(code: str) -> str:
    """The CDISC code for a synonym, such as ALT for SGPT. Any other code stays as it is."""
    return known_tests().get(code, {}).get("lbtestcd", code)


@functools.cache
def _plain_spelling(unit: str) -> str:
    """A unit without the differences of case, spacing and notation that mean nothing."""
    plain = "".join(unicodedata.normalize("NFKC", unit).casefold().split()).replace("μ", "u")
    plain = re.sub(r"^[x×*]|cells?", "", plain)  # x10^9/L, cells/uL
    # 10*9/L, 10E9/L, 10(9)/L, 109/L
    plain = re.sub(r"^10(?:\^|\*\*?|e\+?)?\(?(\d|12)\)?(?=/)", r"10^\1", plain)
    plain = re.sub(r"\{?1[.,]73[_*]?m\^?2\}?", "1.73m2", plain)
    return re.sub(r"mm\^3|cumm|cmm", "mm3", plain).replace("mcl", "ul")


@functools.cache
def unit_sizes(unit: str, test: str) -> dict[str, float]:
    """The size of a unit in each standard unit that it converts to: {"g/L": 10} for g/dL.

    A unit that units.csv does not list converts only to itself.
    """
    spelling = _plain_spelling(unit)
    sizes = {}
    for row in shipped_rows("units.csv"):
        spellings = [_plain_spelling(each) for each in row["spellings"].split()]
        only_for_tests = row["lbtestcd"].split()
        if spelling in spellings and (not only_for_tests or test in only_for_tests):
            sizes[row["unit"]] = float(row["equals"])
    return sizes or {spelling: 1.0}


def listed_units() -> list[str]:
    """Every spelling in units.csv."""
    return [each for row in shipped_rows("units.csv") for each in row["spellings"].split()]


def is_listed_unit(unit: str) -> bool:
    return _plain_spelling(unit) in map(_plain_spelling, listed_units())
