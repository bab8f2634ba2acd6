"""The corrected QT interval."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from maks.plugin import (
    Analysis,
    DataProblem,
    File,
    Footnote,
    MissingDataError,
    Names,
    Options,
    Run,
    find_tests,
    limits_table,
    option,
    report,
    step,
)

ONE_ECG = ("USUBJID", "VISIT", "VISITNUM", "EGDTC", "EGDY", "EGTPT", "EGPOS", "EGREPNUM")
EVALUATORS = ("EGEVAL", "EGEVALID")
SECONDS = {"ms": 0.001, "msec": 0.001, "s": 1.0, "sec": 1.0}
PER_MINUTE = ("beats/min", "bpm", "/min", "1/min")
_MOST_DISAGREEMENT = 0.1

_FRIDERICIA = Footnote(
    "eg.fridericia", "QTcF is calculated by Fridericia's formula, from QT and RR or heart rate."
)
_ICH_E14 = Footnote("eg.ich_e14", "The categories are those of ICH E14.")
_NO_QTCF = Footnote(
    "eg.no_qtcf",
    "QT results without a usable RR or heart rate have no QTcF, and are left out (records: {n}).",
    "finding",
)


def each_reads_all(eg: pd.DataFrame, name: str) -> bool:
    """Whether each evaluator gives an RR or a heart rate of their own, beside the QT."""
    return bool((eg.groupby(name, dropna=False)["EGTESTCD"].nunique() > 1).all())


def intervals(eg: pd.DataFrame, tests: Mapping[str, str]) -> pd.DataFrame:
    """The QT records, each with QT and RR in seconds and the RR that the heart rate implies."""
    keys = [name for name in ONE_ECG if name in eg]
    keys += [name for name in EVALUATORS if name in eg and each_reads_all(eg, name)]
    eg = eg.sort_values([name for name in ("EGTESTCD", "EGSEQ", "AVAL") if name in eg])
    kind, value = eg["EGTESTCD"].map(dict(tests)), eg["AVAL"].where(eg["AVAL"] > 0)
    unit = eg.get("EGSTRESU", pd.Series("", eg.index, dtype="str")).str.lower()
    seconds = value * unit.map(SECONDS).astype("float64")
    eg = eg.assign(
        SECONDS=seconds.mask(kind == "HR", (60 / value).where(unit.isin(PER_MINUTE))),
        # Replicates that nothing else tells apart are paired in the order of their numbers.
        COPY=eg.assign(KIND=kind).groupby([*keys, "KIND"], dropna=False).cumcount(),
    )
    qt = eg[kind == "QT"]
    for name in ("RR", "HR"):
        other = eg.loc[kind == name, [*keys, "COPY", "SECONDS"]]
        qt = qt.merge(other, how="left", on=[*keys, "COPY"], suffixes=("", name))
    return qt


def _review(result: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[str]:
    qt = intervals(arguments["eg"], arguments["tests"])
    lost = qt[qt["AVAL"].notna() & result["AVAL"].isna()]
    if len(lost):
        yield DataProblem(
            f"{len(lost)} QT result(s) have no QTcF: it needs QT and RR in ms or s, or a heart "
            "rate in beats/min, from the same ECG.",
            lost,
            _NO_QTCF,
            n=len(lost),
        )
    differing = qt[(qt["SECONDSRR"] / qt["SECONDSHR"] - 1).abs() > _MOST_DISAGREEMENT]
    if len(differing):
        yield DataProblem(
            f"RR and the heart rate disagree by more than {_MOST_DISAGREEMENT:.0%} in "
            f"{len(differing)} ECG(s). QTcF uses RR.",
            differing,
        )


@step(version=2, needs="USUBJID EGTESTCD AVAL", review=_review)
def derive_qtcf(eg: pd.DataFrame, tests: Mapping[str, str]) -> pd.DataFrame:
    """Turn each QT record into one of QTCF: QT / RR^(1/3), with 60 / HR where there is no RR.

    `tests` says which codes are QT, RR and HR.
    """
    qt = intervals(eg, tests)
    qtcf = 1000 * qt["SECONDS"] / qt["SECONDSRR"].fillna(qt["SECONDSHR"]) ** (1 / 3)
    collected = ["EGTEST", "EGORRES", "EGORRESU", "EGSTRESC", "EGSTRESN", "EGSTNRLO", "EGSTNRHI"]
    kept = [name for name in eg if name not in collected]
    return qt[kept].assign(EGTESTCD="QTCF", EGSTRESU="ms", AVAL=qtcf)


class QtcOptions(Options):
    vars: Names = option((), "The test codes of corrected QT intervals; by default all.")
    by: Names = option((), "Further variables to count apart, such as EGTPT.")
    thresholds: File = option("", "Your own limits: a table of testcd, limit, unit and sex.")
    new_only: bool = option(False, "Count only subjects who did not meet a limit at baseline.")


@report(
    kind="table",
    title="Subjects by Category of the QTc Interval",
    pop="TREATED",
    needs="EG",
    examples=[{"vars": "QTCFAG", "repeats": "mean", "pageby": "SEX"}],
)
def eg_qtc(run: Run, options: QtcOptions) -> Analysis:
    """Subjects with a QTc above 450, 480 or 500 ms, or an increase above 30 or 60 ms (ICH E14).

    QTcF and QTcB are taken as collected. A study with neither gets the test QTCF, unrounded, from
    QT / RR^(1/3) with RR in seconds, or 60 / HR for it, of the same subject, visit, date, time
    point, repetition and evaluator; failing that, its QTc of unnamed method is used. Every result
    after the first dose counts, each against the baseline of its own time point. Set
    `repeats="mean"` to average replicates first.

    `thresholds` and the results are as in `lb_abnormal`, by EGTESTCD and CRIT.
    """
    tests = list(options.vars or find_tests(run, "EG", ["QTCF", "QTCB"]))
    parts = find_tests(run, "EG", ["QT", "RR", "HR"])
    derived = not tests and "QT" in parts.values() and len(set(parts.values())) > 1
    tests = list(parts) if derived else tests or list(find_tests(run, "EG", ["QTCUNSAG"]))
    if not tests:
        raise MissingDataError("EG has no QTcF or QTcB, and no QT with RR or a heart rate.")

    def corrected(records: pd.DataFrame) -> pd.DataFrame:
        return run.step(derive_qtcf, records, parts)

    if derived:
        run.footnote(_FRIDERICIA)
    if isinstance(options.thresholds, str) and not options.thresholds:
        run.footnote(_ICH_E14)
    before = corrected if derived else None
    return limits_table(
        run,
        "EG",
        tests,
        options.thresholds,
        by=options.by,
        before=before,
        new_only=options.new_only,
    )
