"""Normal and abnormal body systems."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import pandas as pd

from maks.plugin import (
    Analysis,
    DataProblem,
    Findings,
    Footnote,
    Names,
    Options,
    Phrases,
    Run,
    category_table,
    did_you_mean,
    listing_table,
    option,
    report,
    result_variable,
    shift_table,
    step,
)

_CATEGORIES = ("NORMAL", "ABNORMAL")

_ABNORMAL = Footnote("pe.abnormal", "Any finding other than normal counts as abnormal.")
_WORDED = Footnote(
    "pe.worded",
    "Results in PESTRESC or PEORRES that say neither normal nor abnormal count as abnormal "
    "(records: {n}).",
    "finding",
)


def worded_findings(pe: pd.DataFrame) -> pd.Series:
    """The standard result, or where it is empty the one collected, in upper case."""
    words = pe["AVALC"].astype("str").fillna("")
    words = words.where(words != "", pe["PEORRES"]) if "PEORRES" in pe else words
    return words.astype("str").fillna("").str.strip().str.upper()


def _review(_: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[DataProblem]:
    words = worded_findings(arguments["pe"])
    known = ["", *(word.upper() for word in (*arguments["normal"], *arguments["no_result"]))]
    others = words[~words.isin(known) & ~words.str.startswith("ABNORMAL")]
    if len(others):
        commonest = others.value_counts().sort_index().nlargest(3).index
        yield DataProblem(
            f"{len(others)} result(s) of PE say neither normal nor abnormal, and count as abnormal "
            f"findings, such as: {'; '.join(commonest)}. The options normal and no_result say "
            "otherwise.",
            arguments["pe"].assign(FINDING=words).loc[others.index],
            _WORDED,
            shown="FINDING",
            n=len(others),
        )


@step(needs="AVALC {*by}", review=_review)
def classify_examinations(
    pe: pd.DataFrame, normal: Sequence[str], no_result: Sequence[str], by: Sequence[str] = ()
) -> pd.DataFrame:
    """Make AVALC NORMAL, ABNORMAL or empty. One abnormal finding makes its `by` group abnormal."""
    words = worded_findings(pe)
    known = ~words.isin(["", *(word.upper() for word in no_result)])
    abnormal = known & ~words.isin([word.upper() for word in normal])
    if by:
        abnormal = abnormal.groupby([pe[name] for name in by], dropna=False).transform("any")
    category = pd.Series("NORMAL", pe.index, dtype="str").mask(abnormal, "ABNORMAL")
    return pe.assign(AVALC=category.where(known, ""))


class ExaminationOptions(Options):
    vars: Names = option(
        (), "The test codes of the body systems, in display order; by default all."
    )
    normal: Phrases = option(
        ("NORMAL", "WITHIN NORMAL LIMITS", "WNL", "UNREMARKABLE", "NO ABNORMALITY"),
        "The results that mean normal.",
    )
    no_result: Phrases = option(
        ("NOT DONE", "ND", "NOT EXAMINED", "NOT ASSESSED", "NOT APPLICABLE", "UNKNOWN"),
        "The results that mean neither normal nor abnormal.",
    )


def _check_words(run: Run, pe: pd.DataFrame, options: ExaminationOptions) -> None:
    """Point out the user's own words for results, where no examination has them."""
    usual, found = ExaminationOptions(), set(worded_findings(pe).unique())
    for name in ("normal", "no_result"):
        words = [word.upper() for word in getattr(options, name)]
        for word in words:
            if word not in found and word not in getattr(usual, name):
                hint = did_you_mean(word, sorted(found - set(words)), 0.8)
                run.warn(f'{name} names "{word}", which no examination has as its result.{hint}')


def _examinations(run: Run, options: ExaminationOptions, *, pooled: bool = True) -> Findings:
    def classified(pe: pd.DataFrame) -> pd.DataFrame:
        one_examination = ("USUBJID", "PETESTCD", "PECAT", "VISIT", "VISITNUM", "PEDTC", "PEDY")
        by = [name for name in one_examination if name in pe and pooled]
        _check_words(run, pe, options)
        return run.step(classify_examinations, pe, options.normal, options.no_result, by)

    run.footnote(_ABNORMAL)
    result, optional = result_variable(run, "PE"), "PETEST PEORRES PECLSIG PESTAT"
    return Findings(run, "PE", options.vars, result=result, optional=optional, before=classified)


class VisitOptions(ExaminationOptions):
    percent: Literal["observed", "population"] = option(
        "observed", "Percentages of the subjects with a result at the visit, or of N."
    )


@report(
    kind="table",
    title="Physical Examination by Body System and Visit",
    pop="TREATED",
    needs="PE",
    examples=[{"vars": "CARDIO RESP SKIN", "percent": "population", "total": False}],
)
def pe(run: Run, options: VisitOptions) -> Analysis:
    """Subjects with a normal or an abnormal examination, by body system and visit.

    The result is PESTRESC, or where that is empty PEORRES. Any text but those in `normal` and
    `no_result` is an abnormal finding, and one such finding makes the system abnormal at that
    examination. Baseline and visits are those of `timenum`.

    Results: as in `timecat`, by PETESTCD and AVISIT, with the `level` NORMAL or ABNORMAL.
    """
    findings = _examinations(run, options)
    return category_table(run, findings, "PESTRESC", of=options.percent, always=_CATEGORIES)


class ShiftOptions(ExaminationOptions):
    to: Literal["worst", "last", "visit"] = option(
        "worst", "Shift to the last or the worst result after the first dose, or to each visit's."
    )


@report(
    kind="table",
    title="Shift from Baseline in the Physical Examination",
    pop="TREATED",
    needs="PE",
    examples=[{"vars": "CARDIO SKIN", "to": "last", "total": False}],
)
def pe_shift(run: Run, options: ShiftOptions) -> Analysis:
    """Normal or abnormal at baseline against the worst or last examination, or each visit's.

    Results are classified as in `pe`. The worst is ABNORMAL if any after the first dose is.

    Results: as in `shift`, by PETESTCD and BASEC, with `variable` AVALC; pct is of N.
    """
    findings = _examinations(run, options)
    return shift_table(run, findings, "PESTRESC", options.to, order=_CATEGORIES, always=_CATEGORIES)


class ListingOptions(ExaminationOptions):
    abnormal: bool = option(False, "List only the abnormal findings.")


@report(
    kind="listing",
    title="Physical Examination Findings",
    pop="TREATED",
    needs="PE",
    examples=[{"abnormal": True, "where": "POSTFL = 'Y'", "t2": "After the first dose"}],
)
def pe_listing(run: Run, options: ListingOptions) -> Analysis:
    """Physical examinations, by subject, visit and body system.

    Each record is classified (AVALC) as in `pe`. The day (ADY) counts from the first dose.

    Results: a row with `stat` records for each record, with the listed variables.
    """
    findings = _examinations(run, options, pooled=False)
    records = findings.records
    if options.abnormal:
        run.title("Abnormal Physical Examination Findings")
        records = run.select(records, "AVALC = 'ABNORMAL'")
    run.describe("AVALC", values=[("NORMAL", "Normal"), ("ABNORMAL", "Abnormal")])
    system = "PETEST" if "PETEST" in records else "PETESTCD"
    finding = "PEORRES" if "PEORRES" in records else "PESTRESC"
    keys = ["USUBJID", "VISIT", "PEDTC", "ADY"]
    return listing_table(
        run,
        records,
        [*keys, system, "AVALC", finding, "PECLSIG", "PESTAT"],
        keys=len(keys),
        order=["USUBJID", *findings.time_order],
        labels={"AVALC": run.say("Result"), "ADY": run.say("Day"), finding: run.say("Finding")},
    )
