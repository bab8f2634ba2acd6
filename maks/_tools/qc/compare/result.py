"""What a comparison found."""

import unicodedata
from collections.abc import Iterator
from functools import cached_property

import attrs
import pandas as pd

from maks._core.errors import some
from maks._tools.qc.compare.values import Tolerance
from maks._tools.qc.report import (
    Block,
    Facts,
    Heading,
    Result,
    Row,
    Sentences,
    Table,
    Verdict,
    count,
)

_ROWS_ON_PAGE = 100
_ROWS_IN_TEXT = 10
_VARIABLES_OF_A_ROW = 5
_DIFFERENCE_COLUMNS = ("base_row", "compare_row", "variable", "base", "compare", "difference")


@attrs.frozen(eq=False, repr=False, slots=False)
class Comparison(Result):
    """Of two datasets. Rows are counted from 1."""

    keys: list[str]
    base_rows: int
    compare_rows: int
    rows_only_in_base: pd.DataFrame
    rows_only_in_compare: pd.DataFrame
    variables_only_in_base: list[str]
    variables_only_in_compare: list[str]
    duplicate_keys: pd.DataFrame
    """The keys, with base_rows and compare_rows: how often each side has them."""
    attribute_differences: pd.DataFrame
    """variable, attribute, base, compare."""
    _titles: tuple[str, str]
    _variable_counts: tuple[int, int]
    _tolerance: Tolerance
    _unequal: dict[str, pd.DataFrame]
    _sides: tuple[str, str] = ("base", "compare")

    _title = "Dataset comparison"

    @property
    def equal(self) -> bool:
        """Nothing was found: the values and the attributes are equal, and the keys are unique."""
        return not self.findings

    @property
    def values_equal(self) -> bool:
        """The same rows, variables, types and values, whatever the labels, lengths and formats."""
        return not any(self._value_findings())

    @property
    def attributes_equal(self) -> bool:
        return self.attribute_differences.empty

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The keys, base_row, compare_row, variable, base, compare and difference."""
        if not self._unequal:
            return pd.DataFrame(columns=[*self.keys, *_DIFFERENCE_COLUMNS])
        found = pd.concat(self._unequal.values())
        return found.sort_values("base_row", kind="stable", ignore_index=True)

    @property
    def findings(self) -> list[str]:
        """A sentence for each kind of difference."""
        found = list(self._value_findings())
        if len(self.duplicate_keys):
            found.append(
                f"{count(len(self.duplicate_keys), 'duplicate key')}: "
                f"{' '.join(self.keys)} does not identify a row."
            )
        for attribute, rows in self.attribute_differences.groupby("attribute", sort=False):
            if attribute == "dataset label":
                found.append("The dataset label differs.")
            elif attribute != "type":
                found.append(f"The {attribute} differs: {some(rows['variable'])}.")
        return found

    def _value_findings(self) -> Iterator[str]:
        for side, rows, variables in self._one_sided():
            if len(rows):
                yield f"{count(len(rows), 'row')} only in {side}."
            if variables:
                yield f"{count(len(variables), 'variable')} only in {side}: {', '.join(variables)}."
        attributes = self.attribute_differences
        if names := attributes["variable"][attributes["attribute"] == "type"].tolist():
            yield f"The type differs: {some(names)}."
        if total := sum(map(len, self._unequal.values())):
            where = some(f"{name} ({len(rows):,})" for name, rows in self._unequal.items())
            yield f"{count(total, 'unequal value')}: {where}."

    def _one_sided(self) -> list[tuple[str, pd.DataFrame, list[str]]]:
        return [
            (self._sides[0], self.rows_only_in_base, self.variables_only_in_base),
            (self._sides[1], self.rows_only_in_compare, self.variables_only_in_compare),
        ]

    def _blocks(self, page: bool) -> list[Block]:
        sizes = zip(
            self._titles, (self.base_rows, self.compare_rows), self._variable_counts, strict=True
        )
        base, compare = (f"{t} ({count(n, 'row')}, {count(v, 'variable')})" for t, n, v in sizes)
        facts = {
            "Base": base,
            "Compare": compare,
            "Matched by": " ".join(self.keys) or "position",
            "Tolerance": str(self._tolerance),
        }
        blocks: list[Block] = [_verdict(self), Sentences(self.findings), Facts(facts)]
        if not self.keys and self._unequal and self.base_rows != self.compare_rows:
            hint = "Without keys, one lost row shifts all that follow it. Give keys to find it."
            blocks.append(Sentences([hint], "notes"))
        return [*blocks, *self._details(_ROWS_ON_PAGE if page else _ROWS_IN_TEXT)]

    def _details(self, most: int) -> Iterator[Block]:
        if not self.attributes_equal:
            attributes = self.attribute_differences
            yield Heading("Attributes that differ")
            rows = [
                Row([*r[:2], r[2] or "(none)", r[3] or "(none)"]) for r in attributes.to_numpy()
            ]
            yield Table(["Variable", "Attribute", "Base", "Compare"], rows)
        if len(self.duplicate_keys):
            yield Heading("Duplicate keys")
            head = [*self.keys, "Rows in base", "Rows in compare"]
            yield _table(head, self.duplicate_keys, most)
        for side, unmatched, _ in self._one_sided():
            if len(unmatched):
                names = self.keys or list(unmatched.columns[:_VARIABLES_OF_A_ROW])
                yield Heading(f"Rows only in {side}")
                yield _table(["Row", *names], unmatched[names].reset_index(), most)
        for name, found in self._unequal.items():
            yield Heading(f"Unequal values of {name}")
            yield self._values_table(found, most)

    def _values_table(self, found: pd.DataFrame, most: int) -> Table:
        places = (
            {"base_row": "Base row", "compare_row": "Compare row"}
            if self.keys
            else {"base_row": "Row"}
        )
        numeric = found["difference"].notna().any()
        rows = []
        for record in found.head(most).to_dict("records"):
            cells = [_cell(record[name]) for name in (*self.keys, *places)]
            cells += _value_cells(record["base"], record["compare"])
            gap = record["difference"]
            rows.append(Row(cells + ["." if pd.isna(gap) else f"{gap:.6g}"] * bool(numeric)))
        head = [*self.keys, *places.values(), "Base", "Compare", *["Difference"] * bool(numeric)]
        return Table(head, rows, len(found))


@attrs.frozen(eq=False, repr=False, slots=False)
class FolderComparison(Result):
    """Of two folders, dataset by dataset."""

    datasets: dict[str, Comparison]
    """Those that could be compared."""
    _problems: dict[str, str]
    _titles: tuple[str, str]

    _title = "Dataset comparison"

    @property
    def equal(self) -> bool:
        return not self.findings

    @property
    def values_equal(self) -> bool:
        return not self._problems and all(c.values_equal for c in self.datasets.values())

    @property
    def attributes_equal(self) -> bool:
        return not self._problems and all(c.attributes_equal for c in self.datasets.values())

    @property
    def findings(self) -> list[str]:
        return [f"{name}: {text}" for name, texts in self._by_dataset().items() for text in texts]

    def _by_dataset(self) -> dict[str, list[str]]:
        found = {name: comparison.findings for name, comparison in self.datasets.items()}
        return dict(sorted((found | {n: [text] for n, text in self._problems.items()}).items()))

    def _blocks(self, page: bool) -> list[Block]:
        rows: list[Row] = []
        details: list[Block] = []
        for name, findings in self._by_dataset().items():
            one = self.datasets.get(name)
            sizes = ["", ""] if one is None else [one.base_rows, one.compare_rows]
            anchor = f"dataset-{len(rows)}" if one is not None and findings else ""
            rows.append(Row([name, *sizes, " ".join(findings) or "Equal."], bool(findings), anchor))
            if one is not None and findings:
                details += [Heading(name, 2, anchor), *one._blocks(page)]
        return [
            _verdict(self),
            Facts({"Base": self._titles[0], "Compare": self._titles[1]}),
            Heading("Summary"),
            Table(["Dataset", "Base rows", "Compare rows", "Result"], rows),
            *details,
        ]


def _verdict(result: Comparison | FolderComparison) -> Verdict:
    if result.equal:
        return Verdict("Equal: no differences were found.", True)
    if result.values_equal:
        return Verdict("The values are equal, but there are other findings.", False)
    return Verdict("Not equal.", False)


def _table(head: list[str], df: pd.DataFrame, most: int) -> Table:
    records = df.head(most).to_dict("split")["data"]
    return Table(head, [Row([_cell(value) for value in record]) for record in records], len(df))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "." if value != value else repr(value).removesuffix(".0")
    return f'"{value}"' if isinstance(value, str) and value[:1] in ("", " ") else value


def _value_cells(base: object, compare: object) -> list[object]:
    """Text is quoted, so that blanks show, and spelt out where two spellings look the same."""
    if isinstance(base, str) and isinstance(compare, str):  # noqa: SIM102
        if unicodedata.normalize("NFKC", base) == unicodedata.normalize("NFKC", compare):
            base, compare = (
                t.encode("ascii", "backslashreplace").decode() for t in (base, compare)
            )
    return [f'"{value}"' if isinstance(value, str) else _cell(value) for value in (base, compare)]
