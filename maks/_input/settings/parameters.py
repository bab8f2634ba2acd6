"""The global parameters: what every report takes, and DEFSTUDY.TXT can give a default for."""

import numbers
import re
from typing import Any, Literal

from maks._core.errors import MaksError
from maks._input.settings.options import (
    Day,
    File,
    Function,
    Name,
    Names,
    Numbers,
    Options,
    Phrases,
    Words,
    option,
)

_TITLE = "A further title line."
_FOOTNOTE = "A footnote, after those of the report."
LONGEST_TABNUM = 60
USUAL_ALPHA = 0.05


class Parameters(Options):
    """The global parameters of one output."""

    t1: str = option("", "The title, in place of the report's own.")
    t2: str = option("", _TITLE)
    t3: str = option("", _TITLE)
    t4: str = option("", _TITLE)
    t5: str = option("", _TITLE)
    f1: str = option("", _FOOTNOTE)
    f2: str = option("", _FOOTNOTE)
    f3: str = option("", _FOOTNOTE)
    f4: str = option("", _FOOTNOTE)
    f5: str = option("", _FOOTNOTE)
    pop: Name = option(
        "", "The population: ALL, ASSIGNED, TREATED, a Y/N flag, or a name from DEFSTUDY.TXT."
    )
    subset: str = option("", "A filter on subjects that narrows the population, and so N.")
    colvar: Name = option("ARMCD", "The variable whose values are the columns.")
    colby: Name = option("", "A second level of columns under each of them.")
    columns: Phrases = option((), "The columns to show, in order: values of colvar, pools, TOTAL.")
    total: bool = option(True, "Add the total column.")
    pageby: Names = option((), "Start a new set of pages for each value.")
    where: str = option("", "A record filter, as in SAS or SQL. It never changes denominators.")
    code: Function = option(None, "A function from records to records, run before the report.")
    formats: Words = option(("rtf",), "The files to write: rtf, pdf, docx, html, txt, xlsx.")
    language: str = option("en", "The language of the page: en, de, or one that the study adds.")
    shell: bool = option(False, "Draw the shell, with placeholders and no data.")

    sponsor: str = option("", "The sponsor's name, at the top of each page.")
    studyid: str = option("", "The study's name on each page; by default STUDYID in DM.")
    footnote: str = option("", "The footnote that all outputs share.")
    pagesize: Literal["A4", "letter"] = option("A4", "The paper.")
    orientation: Literal["landscape", "portrait"] = option("landscape", "The page's orientation.")
    font: str = option("Times New Roman", "A font's name, or the path of a TrueType file.")
    fallback_font: str = option("", "The same, for characters that the font lacks.")
    fontsize: float = option(9.0, "The size of the type, in points.")
    margins: Numbers = option((2.5, 2, 2, 2), "One margin, or top, right, bottom, left; in cm.")
    titles_in: Literal["body", "header"] = option(
        "body", "Put titles and footnotes in the body, or in the page's header and footer."
    )
    markup: bool = option(False, "Read ^{…} and _{…} in your titles and footnotes as scripts.")
    drilldown: bool = option(
        False, "In HTML, a click on a count shows its records. This puts subject data in the file."
    )

    safety_arm: Literal["planned", "actual"] = option(
        "planned", "The arm by which reports on treated subjects show them."
    )
    periods: Name = option("", "The variable of EX, such as EPOCH, that divides dosing in periods.")
    aperiod: str = option("", "Only this period, by number or name, and those who entered it.")
    period_baseline: Literal["each", "first"] = option(
        "each", "A baseline for each period, or that of the first for all."
    )
    cutoff: Day = option("", "Report the data as they stood at the end of this day: 2024-06-30.")
    alpha: float = option(USUAL_ALPHA, "Confidence limits are two-sided, at 100(1 - alpha)%.")

    visits: Phrases = option((), "In reports by visit: the visits to show, in order.")
    min_n: int = option(0, "In reports by visit: drop a visit if no group has so many results.")
    add_visits: Words = option((), "In reports by visit: add the last, min or max as a visit.")
    impute: Literal["none", "locf", "bocf", "wocf"] = option(
        "none", "In reports by visit: fill a missed visit with the last, baseline or worst value."
    )
    low_is_worse: Names = option(
        (), "For impute = wocf: the tests whose worst value is the lowest, and not the highest."
    )
    on_treatment_days: int | None = option(
        None, "Findings later than this many days after the last dose do not count."
    )

    te_days: int | None = option(
        None, "Events that begin more than this many days after the last dose are not emergent."
    )
    te_worsening: bool = option(
        False, "An event present at the first dose is emergent again only if it gets worse."
    )
    te_flag: Name = option("", "The study's own Y/N flag of emergence, in place of the dates.")
    windows: File = option("", "A table of visit windows: AVISITN, AVISIT, WINLO, WINHI, AVISDY.")
    unscheduled: Literal["worst", "window", "exclude"] = option(
        "worst", "Unscheduled records count for worst values only, compete in windows, or never."
    )
    unscheduled_visits: str = option(
        "UNSCHEDULED, UNSCHED, EXTRA, EARLY TERM", "Text in VISIT that marks it as unscheduled."
    )
    repeats: Literal["first", "last", "mean"] = option(
        "first", "What stands for several results of one subject and test at one visit."
    )
    baselines: Literal["last", "first"] = option(
        "last", "Which of two records flagged as baseline is used."
    )
    mixed_units: Literal["separate", "pool", "error"] = option(
        "separate", "Summarise two units of one test apart, together, or not at all."
    )
    limits: Literal["none", "limit", "half"] = option(
        "none", 'The value of results such as "<1": none, the limit, or half of a lower limit.'
    )
    ctcae: Literal["4.03", "5.0", "6.0"] = option("5.0", "The version of the toxicity criteria.")
    criteria: File = option("", "The sponsor's own toxicity criteria, in place of CTCAE.")
    ctcae_assume: Words = option(
        ("symptoms",), "Taken as true in grading: symptoms, anticoagulation, fasting, or none."
    )


def check_alpha(alpha: float) -> None:
    """A level below 50% is never meant: 0.95 is the level itself, and 5 a percentage."""
    if 0 < alpha <= 0.5:
        return
    meant = alpha / 100 if alpha >= 1 else alpha
    meant = round(min(meant, 1 - meant), 10)
    if not 0 < meant < 0.5 or alpha == 1:
        meant = USUAL_ALPHA
    raise MaksError(
        f"alpha is {alpha:g}. It must be above 0 and at most 0.5: for {100 * (1 - meant):g}% "
        f"confidence limits, give {meant:g}."
    )


def table_number(given: Any) -> str:
    """The number as text. It becomes part of a file name, so it cannot hold a path."""
    if given is None or (isinstance(given, str) and not given.strip()):
        raise MaksError('tabnum is required: the output\'s number, such as tabnum="14.3.1".')
    text = str(given).strip()
    if not (_is_text_or_number(given) and re.fullmatch(r"[^\W_]+([._ -][^\W_]+)*\.?", text)):
        raise MaksError(
            f'tabnum is "{text[:LONGEST_TABNUM]}". Use letters and digits, with single dots or '
            'hyphens between them, as in "14.3.1".'
        )
    if len(text) > LONGEST_TABNUM:
        raise MaksError(f"tabnum is longer than {LONGEST_TABNUM} characters. Shorten it.")
    return text


def _is_text_or_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return False
    return value == value  # NaN, an empty cell of a DataFrame, does not equal itself


def file_stem(kind: str, tabnum: str, report: str) -> str:
    """`t-14-3-1-ae`; in lower case, since Windows cannot tell 1a from 1A."""
    return "-".join([kind[0], *re.findall(r"[^\W_]+", tabnum.lower()), report])
