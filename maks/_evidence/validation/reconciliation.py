"""Record reconciliation: a listing's pages against the source, a table's counts against records."""

import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from maks._evidence.validation.evidence import (
    RECONCILIATION,
    SEED,
    Check,
    GapError,
    Status,
    first_few,
)
from maks._evidence.validation.printed import Printed, printed_tables
from maks._evidence.validation.source_records import (
    Frames,
    by_visit,
    domain_records,
    population,
    rounded,
)
from maks._host.produce import Product
from maks._input.vat.vat import Vat
from maks._output.pagination import paginate

_SUBJECTS = 40
_CELLS = 25
_NOT_KEYS = ("ARMCD", "variable", "level", "stat", "value")
Line = tuple[str, ...]
"""A record as text: the subject, the arm, then the cells."""


class _Sides(NamedTuple):
    what: str
    source: list[Line]
    printed: list[Line]
    unchecked: Sequence[str] = ()


def reconcile(name: str, product: Product, frames: Frames, ours: bool) -> Check:
    if product.request.report.kind != "listing":
        return _counts_check(name, product, frames)
    assert product.display
    tables = list(printed_tables(paginate(product.display, product.request.style)))
    subjects = population(frames, product.request.parameters.pop)
    built_in_layouts = {"profile": _profile, "listtime": _visits_across} if ours else {}
    pair = built_in_layouts.get(name, _record_by_record)
    sides = pair(product, tables, frames, subjects)
    everyone = sorted({line[0] for line in (*sides.source, *sides.printed)})
    sample = set(random.Random(SEED).sample(everyone, min(len(everyone), _SUBJECTS)))
    wanted = Counter(line for line in sides.source if line[0] in sample)
    found = Counter(line for line in sides.printed if line[0] in sample)
    foreign = [f"Not in the source: {' | '.join(line)}" for line in found - wanted]
    absent = [f"Not on the page: {' | '.join(line)}" for line in wanted - found]
    if len(sides.source) != len(sides.printed):
        absent.insert(0, f"The source has {len(sides.source)}, the pages {len(sides.printed)}.")
    notes = []
    if sides.unchecked:
        notes.append(f"Derived, and not compared: {', '.join(sides.unchecked)}.")
    status: Status = "pass"
    if foreign or (absent and ours):
        status = "fail"
    elif absent:
        # Another author's listing may select its records by a rule that is not known here.
        status = "warn"
    return Check(
        target=name,
        activity=RECONCILIATION,
        given=f"{sides.what}: all are counted, and those of {len(sample)} subjects (seed {SEED}) "
        "are read from the pages",
        expected=f"{wanted.total()} sampled records, each cell as in the source",
        actual=f"{found.total()} on the pages; {(wanted & found).total()} agree",
        status=status,
        rows=(len(sides.source), len(sides.printed)),
        source="the demo study's records",
        remark=first_few([*foreign[:2], *absent, *foreign[2:], *notes]),
    )


def _record_by_record(
    product: Product, tables: Sequence[Printed], frames: Frames, subjects: pd.DataFrame
) -> _Sides:
    variables = [str(name) for name in product.results if name not in _NOT_KEYS]
    if variables[:1] != ["USUBJID"] or any(len(t.heads) != len(variables) for t in tables):
        raise GapError("It is not laid out as a row for each record, with the subject first.")
    domain = _domain_of(variables, frames)
    records = domain_records(frames, domain, subjects)
    known = [name for name in variables if name in records]
    source = _source_lines(records, known, domain, product.workspace.vat)
    printed = [
        (row[0], _arm(table), *(_printed(row[variables.index(n)], records[n]) for n in known))
        for table in tables
        for row in table.rows
    ]
    return _Sides(f"Records of {domain}", source, printed, [n for n in variables if n not in known])


def _profile(
    product: Product, tables: Sequence[Printed], frames: Frames, subjects: pd.DataFrame
) -> _Sides:
    subject, results = subjects["USUBJID"].min(), product.results.query("stat == 'records'")
    assert product.display
    titled = product.display.titles[0].split()[-1]
    sections = dict(zip(results["variable"].unique(), tables, strict=True))
    source: list[Line] = []
    printed: list[Line] = []
    for domain in (name for name in frames if len(name) == 2 and "USUBJID" in frames[name]):
        records = domain_records(frames, domain, subjects[subjects["USUBJID"] == subject])
        listed = results[results["variable"] == domain]
        names = [str(n) for n in listed if n not in _NOT_KEYS and (listed[n] != "_ALL_").any()]
        source += _source_lines(records, names, domain, product.workspace.vat)
        for row in sections[domain].rows if domain in sections else ():
            cells = (_printed(text, records[n]) for text, n in zip(row, names, strict=True))
            printed.append((titled, _arm(sections[domain]), *cells))
    return _Sides("The first subject's records of every domain", source, printed)


def _visits_across(
    product: Product, tables: Sequence[Printed], frames: Frames, subjects: pd.DataFrame
) -> _Sides:
    domain = _domain_of(map(str, product.results), frames)
    records = by_visit(domain_records(frames, domain, subjects), domain)
    vat, codes = product.workspace.vat, records[f"{domain}TESTCD"]
    labels = codes.map({code: vat.get(code, domain).label for code in codes.unique()})
    records = records.assign(LABEL=labels.where(labels != "", records[f"{domain}TEST"]))
    names = ["LABEL", f"{domain}STRESU", "AVISIT", f"{domain}STRESC"]
    printed = [
        (row[0], _arm(table), *map(_plain, (row[1], row[2], visit, value)))
        for table in tables
        for row in table.rows
        for visit, value in zip(table.heads[3:], row[3:], strict=True)
        if value
    ]
    source = _source_lines(records, names, domain, vat)
    return _Sides(f"Results of {domain} at baseline and scheduled visits", source, printed)


def _domain_of(variables: Iterable[str], frames: Frames) -> str:
    homes = Counter(name[:2] for name in variables if name in frames.get(name[:2], ()))
    return homes.most_common(1)[0][0] if homes else "DM"


def _source_lines(records: pd.DataFrame, names: Sequence[str], domain: str, vat: Vat) -> list[Line]:
    """A value is worded, or rounded, as the VAT says."""

    def cells(name: str) -> Iterator[str]:
        attributes = vat.get(name, domain if name.startswith(domain) else "DM")
        values = records[name]
        if values.dtype.kind == "f" and attributes.decimals is not None:
            values = rounded(values, attributes.decimals)
        for value in values:
            text = "" if pd.isna(value) else value if isinstance(value, str) else f"{value:.12g}"
            yield _plain(text if name.endswith("TESTCD") else attributes.show(text))

    return list(zip(records["USUBJID"], records["ARM"], *map(cells, names), strict=True))


def _printed(text: str, source: "pd.Series[Any]") -> str:
    if source.dtype.kind == "f" and re.fullmatch(r"-?\d+\.\d+", text):
        return f"{float(text):.12g}"
    return _plain(text)


def _plain(text: str) -> str:
    """Without what wording and wrapping may change: letter case, spaces, and Y for yes."""
    plain = "".join(text.upper().split())
    return {"YES": "Y", "NO": "N"}.get(plain, plain)


def _arm(table: Printed) -> str:
    """The arm as a reader finds it on the page. The design is not asked, since it is on trial."""
    return re.sub(r"^.*: | \(N=\d+\)$", "", table.caption[0]) if table.caption else ""


def _counts_check(name: str, product: Product, frames: Frames) -> Check:
    counts = product.results.query("stat == 'n' or stat == 'denom'")
    if counts.empty:
        raise GapError("It has no counts of subjects.")
    sample = counts.sample(min(len(counts), _CELLS), random_state=SEED)
    arms = frames["DM"].set_index("USUBJID")["ARMCD"].replace("", "_MISSING_")
    wrong = []
    for row in sample.to_dict("records"):
        keys = {str(key): value for key, value in row.items()}
        subjects = set(product.tracer.trace(keys)["USUBJID"])
        arm = keys.get("ARMCD", "_ALL_")
        of_arm = subjects & set(arms.index if arm == "_ALL_" else arms.index[arms == arm])
        if not len(subjects) == len(of_arm) == keys["value"]:
            place = ", ".join(f"{key}={value}" for key, value in keys.items() if value != "")
            wrong.append(f"{place}: {len(subjects)} subjects, {len(of_arm)} of that arm in DM.")
    return Check(
        target=name,
        activity=RECONCILIATION,
        given=f"{len(sample)} of its {len(counts)} counts (seed {SEED}), traced to their records",
        expected="Each is the number of subjects in its records, and DM has them in that arm",
        actual=f"{len(sample) - len(wrong)} agree",
        status="fail" if wrong else "pass",
        source="the demo study's records",
        remark=first_few(wrong),
    )
