"""What all reports share: the database, the subjects, the columns and descriptive statistics.

    db = Database(frames, options, pop="TREATED", keys=["VSTESTCD"])
    db.load("VS")                                  # a table for each dataset; blank text is ''
    db.run(HERE / "mine.sql", test="PULSE")        # inserts into `results`
    db.describe()                                  # if mine.sql has filled `measured`
    db.count_differing_arms()                      # the `ndiffer` row of a safety output
    return db.results()

A new `Database` follows the options `pop`, `subset`, `var.NAME`, `colvar`, `colby` (of the
subject), `safety_arm`, `column.CODE`, `columns` and `total`. It has:

- `subjects`: DM and its flags, with TRTSDTC, TRTEDTC, ASSIGNED and TREATED.
- `population`: those of `pop`.
- `members (USUBJID, PERSON, col, sub, is_arm)`: each of them in their column, and again in pools
  and the total. `col` is the value of `colvar`, and `sub` that of `colby` or else _ALL_. Join
  records to it, and count distinct PERSON: with `periods`, a USUBJID is one period of a person.
- `shown_columns (col)`: those that `columns` asks for. The others' results are dropped at the end.
- `denominators (col, sub, N)`: a row for each column.
- `results (col, sub, the keys, variable, level, stat, value)`, with the `denom` rows in it. A key
  that an INSERT does not name is _ALL_. A row whose value is NULL is dropped at the end.
- `measured (col, sub, the keys, variable, x)`: empty, the input of `describe`.

In a script, `:name` is a value and `$name` a piece of SQL, from the arguments of `run` or else
the options. `$cell` is "col, sub, the keys", and `$line` "the keys, variable, level". Scripts may
call `precedes` and the `FUNCTIONS`. The module `counts` gives n, pct and risk differences.
"""

import math
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd

HERE = Path(__file__).parent

DEFAULTS = {"colvar": "ARMCD", "colby": "", "total": True, "columns": "", "alpha": 0.05}


def precedes(one: str | None, other: str | None) -> bool:
    """Whether an ISO date is surely before another, at the precision that both have."""
    if not one or not other:
        return False
    shared = min(len(one), len(other))
    return one[:shared] < other[:shared]


# Not every build of SQLite has the mathematical functions.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": math.sqrt,
    "ln": math.log,
    "exp": math.exp,
    "ceil": math.ceil,
    "power": math.pow,
}


def _statements(script: str) -> Iterator[str]:
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
    yield statement


class Database:
    """The tables of one call of a report."""

    def __init__(
        self,
        frames: Mapping[str, pd.DataFrame],
        options: Mapping[str, Any],
        pop: str,
        keys: Sequence[str] = (),
    ) -> None:
        self.frames = frames
        self.options = {"pop": pop, **DEFAULTS, **options}
        if pop == "TREATED" and options.get("safety_arm") == "actual":
            self.options["colvar"] = options.get("colvar", "ACTARMCD")
        self.cell = ", ".join(["col", "sub", *keys])
        self.pieces = {
            "cell": self.cell,
            "line": ", ".join([*keys, "variable", "level"]),
            "key_columns": "".join(f"{key} TEXT DEFAULT '_ALL_', " for key in keys),
        }
        self.sql = sqlite3.connect(":memory:")
        self.sql.create_function("precedes", 2, precedes, deterministic=True)
        self.define(**FUNCTIONS)
        self.load("DM", "SUPPDM", "EX")
        self.run(HERE / "subjects.sql")
        self._add_variables("subjects", "var")
        if "subset" in options:
            self.compute("subjects", "in_subset", options["subset"].meaning)
            self.sql.execute("DELETE FROM subjects WHERE NOT in_subset")
        self._make_columns()

    def settings(self, prefix: str) -> dict[str, Any]:
        """The settings such as `column.CODE`, by the last part of their names."""
        named = {key.rpartition("."): value for key, value in self.options.items()}
        return {name: value for (start, _, name), value in named.items() if start == prefix}

    def _make_columns(self) -> None:
        pools = self.settings("column")
        pooled = [(code, arm) for code in pools for arm in pools[code].split(", ")]
        self.add_table("pools", "code arm", pooled)
        named = self.options["columns"].replace(",", " ").split()
        self.add_table("named_columns", "col", [name for name in named if name != "-TOTAL"])
        total = self.options["total"] and "-TOTAL" not in named
        self.run(HERE / "columns.sql", sub=self.options["colby"] or "'_ALL_'", total=total)

    def _add_variables(self, table: str, prefix: str) -> None:
        """Left out: a variable that is defined before one that it uses."""
        for name, expression in self.settings(prefix).items():
            self.compute(table, name, expression.meaning)

    def compute(self, table: str, name: str, meaning: Callable[[Any], Any]) -> None:
        """Add a variable to a table, with the value that `meaning` gives for each record."""
        records = self.sql.execute(f"SELECT rowid AS record_number, * FROM {table}")
        records.row_factory = sqlite3.Row
        values = [(meaning(record), record["record_number"]) for record in records]
        self.sql.execute(f"ALTER TABLE {table} ADD COLUMN {name}")
        self.sql.executemany(f"UPDATE {table} SET {name} = ? WHERE rowid = ?", values)

    def select(self, table: str, domain: str) -> None:
        """Add the domain's `var.` to its records, and apply `where`, which must be SQL too."""
        self._add_variables(table, f"var.{domain}")
        where = self.options.get("where", "TRUE")
        self.sql.execute(f"DELETE FROM {table} WHERE ({where}) IS NOT TRUE")

    def add_table(self, name: str, columns: str, rows: Iterable[Any]) -> None:
        pd.DataFrame(rows, columns=columns.split()).to_sql(name, self.sql, index=False)

    def define(self, **functions: Callable[..., Any]) -> None:
        """Make functions callable from SQL. Each gives NULL if an argument is NULL."""
        for name, function in functions.items():

            def call(*values: Any, function: Callable[..., Any] = function) -> Any:
                return None if None in values else function(*values)

            self.sql.create_function(name, -1, call, deterministic=True)

    def load(self, *datasets: str) -> None:
        for name in datasets:
            self.frames[name].to_sql(name, self.sql, index=False, if_exists="replace")

    def run(self, script: Path, **arguments: Any) -> None:
        values = {**self.options, **self.pieces, **arguments}
        text = Template(script.read_text(encoding="utf-8")).substitute(values)
        for statement in _statements(text):
            self.sql.execute(statement, values)

    def drop_mixed_total(self) -> None:
        """Findings and doses have no total that would hold two periods of one subject."""
        self.run(HERE / "mixed_total.sql")

    def describe(self) -> None:
        """Add n, nmiss, mean, sd, se, median, q1, q3, min and max of `measured` to the results."""
        self.run(HERE / "describe.sql")

    def count_differing_arms(self) -> None:
        if self.options["colvar"] != "TRTA":
            self.run(HERE / "differing_arms.sql")

    def results(self) -> pd.DataFrame:
        """The results dataset. This closes the database."""
        shown = "value IS NOT NULL AND (col IN shown_columns OR col = '_ALL_')"
        results = pd.read_sql_query(f"SELECT * FROM results WHERE {shown}", self.sql)
        self.sql.close()
        if not self.options["colby"]:
            results = results.drop(columns="sub")
        return results.rename(columns={"col": self.options["colvar"], "sub": self.options["colby"]})
