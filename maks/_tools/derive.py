"""Whole analysis datasets: a domain with everything that the reports derive for it."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._analysis.events import emergent_events, relative_timing
from maks._analysis.findings.choices import at_visits
from maks._analysis.findings.shown_visits import with_copied_records
from maks._analysis.study_data import selection_of
from maks._core.atomic import Batch
from maks._core.errors import MaksError
from maks._core.problems import DataProblem
from maks._core.sheets import write_csv
from maks._host.produce import Product, produce
from maks._host.report import Analysis, Report
from maks._host.request import make_request
from maks._host.run import Run
from maks._host.workspace import Workspace
from maks._input.files.xpt_out import write_xpt
from maks._input.settings.options import Options
from maks._tables.findings import Findings, data_of
from maks.steps._dates import study_day
from maks.steps._events import flag_period
from maks.steps._values import column, number

FORMATS = ("xpt", "parquet", "csv")
_EMERGENT_DOMAINS = ("AE", "CE")


def dataset_name(code: str) -> str:
    return "ADSL" if code == "DM" else f"AD{code}"


def derive_domain(
    workspace: Workspace,
    code: str,
    parameters: Mapping[str, Any],
    defined: Collection[str] | None = None,
) -> tuple[Product, dict[str, str]]:
    """The analysis data are the product's `tracer.data`; with their labels.

    `defined` are the var. of the domain that are wanted; by default all.
    """
    labels: dict[str, str] = {}

    def function(run: Run) -> Analysis:
        own = [name for name in run.variables(code) if run.definition(name, code)]
        wanted = own if defined is None else list(defined)
        variables = [name for name in run.variables(code) if name in wanted or name not in own]
        records = _deriver(run, code)(run, code, variables)
        records = selection_of(run).defined_for(code).add(records, wanted)
        for name in wanted:
            if name not in records:
                run.warn(f"{name} is left out: it needs a variable that only some reports derive.")
        for name in map(str, records):
            variable = workspace.store.require(code).variable(name)
            labels[name] = (variable and variable.label) or run.attributes(name).label
        return Analysis([], records, lambda page: [])

    return analyse(workspace, code, function, parameters), labels


def analyse(
    workspace: Workspace,
    code: str,
    function: Callable[[Run], Analysis],
    parameters: Mapping[str, Any],
) -> Product:
    """Run a function on a domain, as a report is run.

    The study's own default population and filters are for its tables, so they don't apply.
    """
    report = Report("derive", "listing", "", "", "ALL", (code,), function, Options)
    given = {"pop": "ALL", "subset": "", "where": ""}
    given |= {"colvar": "USUBJID", "colby": "", "pageby": ""}
    request = make_request(workspace, report, "0", {**given, **parameters, "shell": False})
    return produce(workspace, request, lay_out=False)


def write_dataset(
    df: pd.DataFrame, path: Path, name: str, labels: Mapping[str, str], batch: Batch
) -> None:
    suffix = path.suffix.lower().lstrip(".")
    if suffix == "xpt":
        # A transport file holds 40 bytes of a label; no label is better than a cut one.
        fitting = {key: label for key, label in labels.items() if len(label.encode()) <= 40}
        label = f"{name} analysis dataset"
        write_xpt(df, path, name=name, label=label, labels=fitting, batch=batch)
    elif suffix == "csv":
        rows = (map(_without_point, row) for row in df.itertuples(index=False))
        write_csv(batch.part(path), list(map(str, df)), rows)
    elif suffix == "parquet":
        import pyarrow as pa
        import pyarrow.parquet as pq

        table = pa.Table.from_pandas(df, preserve_index=False)
        fields = [field.with_metadata({"label": labels[field.name]}) for field in table.schema]
        pq.write_table(table.cast(pa.schema(fields)), batch.part(path))
    else:
        raise MaksError(f"{path.name}: the extension must be one of {', '.join(FORMATS)}.")


def _without_point(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _deriver(run: Run, code: str) -> Callable[[Run, str, list[str]], pd.DataFrame]:
    if code == "DM":
        return _subjects
    return _findings if run.has(code, run.names(code).test) else _occurrences


def _subjects(run: Run, code: str, variables: list[str]) -> pd.DataFrame:
    of_fate = ["ADTHFL", "ADTHDTC", "ALIVEDTC", "EOSSTT", "EOSDTC", "DCSREAS"]
    return run.records("DM", optional=[*variables, *of_fate])


def _findings(run: Run, code: str, variables: list[str]) -> pd.DataFrame:
    names = run.names(code)
    numbers = number(run.lookup(code, optional=[names.numeric_result]), names.numeric_result)
    texts = [name for name in (names.text_result, names.collected_result) if name in variables]
    is_text = code != "LB" and bool(texts) and numbers.isna().all()
    is_text = is_text and number(run.lookup(code, texts[0]), texts[0]).isna().all()
    findings = Findings(
        run,
        code,
        result=texts[0] if is_text else "",
        optional=[*variables, "ARMCD"],
        grade=code == "LB",
    )
    # The dataset has baselines and visits, so it needs the warnings of a table that uses them.
    if column(findings.records, "AVISIT").isin(["", "BASELINE"]).all():
        findings.footnote_baseline()
    else:
        at_visits(run, data_of(findings))
    _warn_of_bounds(run, findings.records)
    return with_copied_records(run, data_of(findings), findings.records)


def _warn_of_bounds(run: Run, records: pd.DataFrame) -> None:
    if "AVALBND" not in records:
        return
    bounds = records[(records["AVALBND"] != "") & records["AVAL"].isna()]
    if len(bounds):
        message = (
            f"{len(bounds)} result(s) are not plain numbers and have no numeric value (setting "
            'limits = limit or half gives one to "<1" and ">500"). Means leave them out; limits '
            "and grades use the bound."
        )
        run.warn(DataProblem(message, bounds, shown="AVALBND"))


def _occurrences(run: Run, code: str, variables: list[str]) -> pd.DataFrame:
    names = run.names(code)
    start, end = names.start, names.end
    variables = [*variables, "ARMCD", "TRTSDTC", "TRTEDTC", *relative_timing(run, names)]
    if code in _EMERGENT_DOMAINS:
        records = emergent_events(run, code, optional=variables, only=False)
    else:
        records = run.records(code, optional=variables)
    if names.treatment in records and start in records and code not in ("EX", "EC"):
        records = run.step(flag_period, records, start, end)
    for date, day in ((start, "ASTDY"), (end, "AENDY")):
        if date in records and not run.definition(day, code):
            records = run.step(study_day, records, date, day)
    return records
