"""What a comparison found, and how it is reported."""

import unicodedata
from collections.abc import Iterator

import attrs
import pandas as pd

from maks._core.errors import some
from maks._tools.qc.blocks import (
    Block,
    Facts,
    Heading,
    Row,
    Sentences,
    Table,
    Verdict,
    counted,
)
from maks._tools.qc.compare.values import Tolerance
from maks._tools.qc.report import Report

_ROWS_ON_PAGE = 100
_ROWS_IN_TEXT = 10
_VARIABLES_OF_A_ROW = 5


@attrs.frozen(eq=False)
class Side:
    """One of the two datasets, with what only it has."""

    title: str
    row_count: int
    variable_count: int
    own_rows: pd.DataFrame
    own_variables: list[str]

    @property
    def description(self) -> str:
        rows = counted(self.row_count, "row")
        variables = counted(self.variable_count, "variable")
        return f"{self.title} ({rows}, {variables})"


@attrs.frozen(eq=False)
class DatasetReport(Report):
    base: Side
    compare: Side
    keys: list[str]
    tolerance: Tolerance
    duplicate_keys: pd.DataFrame
    attribute_differences: pd.DataFrame
    unequal: dict[str, pd.DataFrame]
    """For each variable with unequal values, a row for each of them."""
    side_names: tuple[str, str] = ("base", "compare")

    title = "Dataset comparison"

    @property
    def values_equal(self) -> bool:
        return not any(self._value_findings())

    @property
    def findings(self) -> list[str]:
        """A sentence for each kind of difference."""
        found = list(self._value_findings())
        if len(self.duplicate_keys):
            found.append(
                f"{counted(len(self.duplicate_keys), 'duplicate key')}: "
                f"{' '.join(self.keys)} does not identify a row."
            )
        for attribute, rows in self.attribute_differences.groupby("attribute", sort=False):
            if attribute == "dataset label":
                found.append("The dataset label differs.")
            elif attribute != "type":
                found.append(f"The {attribute} differs: {some(rows['variable'])}.")
        return found

    def _value_findings(self) -> Iterator[str]:
        for side_name, side in self._sides():
            if len(side.own_rows):
                yield f"{counted(len(side.own_rows), 'row')} only in {side_name}."
            if side.own_variables:
                variables = counted(len(side.own_variables), "variable")
                yield f"{variables} only in {side_name}: {', '.join(side.own_variables)}."
        attributes = self.attribute_differences
        if names := attributes["variable"][attributes["attribute"] == "type"].tolist():
            yield f"The type differs: {some(names)}."
        if total := sum(len(rows) for rows in self.unequal.values()):
            where = some(f"{name} ({len(rows):,})" for name, rows in self.unequal.items())
            yield f"{counted(total, 'unequal value')}: {where}."

    def _sides(self) -> Iterator[tuple[str, Side]]:
        return zip(self.side_names, (self.base, self.compare), strict=True)

    def blocks(self, *, page: bool) -> list[Block]:
        facts = {
            "Base": self.base.description,
            "Compare": self.compare.description,
            "Matched by": " ".join(self.keys) or "position",
            "Tolerance": str(self.tolerance),
        }
        blocks: list[Block] = [_verdict(self), Sentences(self.findings), Facts(facts)]
        if not self.keys and self.unequal and self.base.row_count != self.compare.row_count:
            hint = "Without keys, one lost row shifts all that follow it. Give keys to find it."
            blocks.append(Sentences([hint], "notes"))
        return [*blocks, *self._details(_ROWS_ON_PAGE if page else _ROWS_IN_TEXT)]

    def _details(self, max_rows: int) -> Iterator[Block]:
        if len(self.attribute_differences):
            rows = [
                Row([variable, attribute, base or "(none)", compare or "(none)"])
                for variable, attribute, base, compare in self.attribute_differences.to_numpy()
            ]
            yield Heading("Attributes that differ")
            yield Table(["Variable", "Attribute", "Base", "Compare"], rows)
        if len(self.duplicate_keys):
            yield Heading("Duplicate keys")
            head = [*self.keys, "Rows in base", "Rows in compare"]
            yield _table(head, self.duplicate_keys, max_rows)
        for side_name, side in self._sides():
            if len(side.own_rows):
                names = self.keys or list(side.own_rows.columns[:_VARIABLES_OF_A_ROW])
                yield Heading(f"Rows only in {side_name}")
                yield _table(["Row", *names], side.own_rows[names].reset_index(), max_rows)
        for name, found in self.unequal.items():
            yield Heading(f"Unequal values of {name}")
            yield self._values_table(found, max_rows)

    def _values_table(self, found: pd.DataFrame, max_rows: int) -> Table:
        if self.keys:
            places = {"base_row": "Base row", "compare_row": "Compare row"}
        else:
            places = {"base_row": "Row"}
        head = [*self.keys, *places.values(), "Base", "Compare"]
        numeric = found["difference"].notna().any()
        if numeric:
            head.append("Difference")
        rows = []
        for record in found.head(max_rows).to_dict("records"):
            cells = [_cell(record[name]) for name in (*self.keys, *places)]
            cells += _value_cells(record["base"], record["compare"])
            if numeric:
                difference = record["difference"]
                cells.append("." if pd.isna(difference) else f"{difference:.6g}")
            rows.append(Row(cells))
        return Table(head, rows, len(found))


@attrs.frozen(eq=False)
class FolderReport(Report):
    base: str
    compare: str
    datasets: dict[str, DatasetReport]
    problems: dict[str, str]
    """For each dataset that could not be compared, the reason."""

    title = "Dataset comparison"

    @property
    def values_equal(self) -> bool:
        return not self.problems and all(report.values_equal for report in self.datasets.values())

    @property
    def findings(self) -> list[str]:
        return [f"{name}: {text}" for name, texts in self._by_dataset().items() for text in texts]

    def _by_dataset(self) -> dict[str, list[str]]:
        found = {name: report.findings for name, report in self.datasets.items()}
        found |= {name: [reason] for name, reason in self.problems.items()}
        return dict(sorted(found.items()))

    def blocks(self, *, page: bool) -> list[Block]:
        rows: list[Row] = []
        details: list[Block] = []
        for name, findings in self._by_dataset().items():
            report = self.datasets.get(name)
            sizes = [report.base.row_count, report.compare.row_count] if report else ["", ""]
            anchor = ""
            if report and findings:
                anchor = f"dataset-{len(rows)}"
                details += [Heading(name, 2, anchor), *report.blocks(page=page)]
            rows.append(Row([name, *sizes, " ".join(findings) or "Equal."], bool(findings), anchor))
        return [
            _verdict(self),
            Facts({"Base": self.base, "Compare": self.compare}),
            Heading("Summary"),
            Table(["Dataset", "Base rows", "Compare rows", "Result"], rows),
            *details,
        ]


def _verdict(report: DatasetReport | FolderReport) -> Verdict:
    if not report.findings:
        return Verdict("Equal: no differences were found.", clean=True)
    if report.values_equal:
        return Verdict("The values are equal, but there are other findings.", clean=False)
    return Verdict("Not equal.", clean=False)


def _table(head: list[str], df: pd.DataFrame, max_rows: int) -> Table:
    records = df.head(max_rows).to_dict("split")["data"]
    rows = []
    for record in records:
        rows.append(Row([_cell(value) for value in record]))
    return Table(head, rows, len(df))


def _cell(value: object) -> object:
    """A missing number is a point. Text that is empty or starts with a blank is quoted."""
    if isinstance(value, float):
        return "." if pd.isna(value) else repr(value).removesuffix(".0")
    if isinstance(value, str) and (not value or value.startswith(" ")):
        return f'"{value}"'
    return value


def _value_cells(base: object, compare: object) -> list[object]:
    """Text is quoted, so that blanks show. Two texts that look the same are shown with escapes."""
    values = [base, compare]
    if isinstance(base, str) and isinstance(compare, str) and _look_alike(base, compare):
        values = [text.encode("ascii", "backslashreplace").decode() for text in (base, compare)]
    return [f'"{value}"' if isinstance(value, str) else _cell(value) for value in values]


def _look_alike(one: str, other: str) -> bool:
    return unicodedata.normalize("NFKC", one) == unicodedata.normalize("NFKC", other)
