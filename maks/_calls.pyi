# Written by `python -m maks._evidence.specs` from the declarations of the reports. Do not edit.
# ruff: noqa: E501
# fmt: off

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

import pandas as pd

from maks._host.output import Output as _Output

_File: TypeAlias = str | PathLike[str] | pd.DataFrame | Mapping[str, Any]
_Function: TypeAlias = Callable[[pd.DataFrame], pd.DataFrame] | str

class _Parameters(TypedDict, total=False):
    t1: str
    """The title, in place of the report's own."""
    t2: str
    """A further title line."""
    t3: str
    """A further title line."""
    t4: str
    """A further title line."""
    t5: str
    """A further title line."""
    f1: str
    """A footnote, after those of the report."""
    f2: str
    """A footnote, after those of the report."""
    f3: str
    """A footnote, after those of the report."""
    f4: str
    """A footnote, after those of the report."""
    f5: str
    """A footnote, after those of the report."""
    pop: str
    """The population: ALL, ASSIGNED, TREATED, a Y/N flag, or a name from DEFSTUDY.TXT."""
    subset: str
    """A filter on subjects that narrows the population, and so N."""
    colvar: str
    """The variable whose values are the columns."""
    colby: str
    """A second level of columns under each of them."""
    columns: str | Sequence[str]
    """The columns to show, in order: values of colvar, pools, TOTAL."""
    total: bool
    """Add the total column."""
    pageby: str | Sequence[str]
    """Start a new set of pages for each value."""
    where: str
    """A record filter, as in SAS or SQL. It never changes denominators."""
    code: _Function | None
    """A function from records to records, run before the report."""
    formats: str | Sequence[str]
    """The files to write: rtf, pdf, docx, html, txt, xlsx."""
    language: str
    """The language of the page: en, de, or one that the study adds."""
    shell: bool
    """Draw the shell, with placeholders and no data."""
    sponsor: str
    """The sponsor's name, at the top of each page."""
    studyid: str
    """The study's name on each page; by default STUDYID in DM."""
    footnote: str
    """The footnote that all outputs share."""
    pagesize: Literal["A4", "letter"]
    """The paper."""
    orientation: Literal["landscape", "portrait"]
    """The page's orientation."""
    font: str
    """A font's name, or the path of a TrueType file."""
    fallback_font: str
    """The same, for characters that the font lacks."""
    fontsize: float
    """The size of the type, in points."""
    margins: str | float | Sequence[float]
    """One margin, or top, right, bottom, left; in cm."""
    titles_in: Literal["body", "header"]
    """Put titles and footnotes in the body, or in the page's header and footer."""
    markup: bool
    """Read ^{…} and _{…} in your titles and footnotes as scripts."""
    drilldown: bool
    """In HTML, a click on a count shows its records. This puts subject data in the file."""
    safety_arm: Literal["planned", "actual"]
    """The arm by which reports on treated subjects show them."""
    periods: str
    """The variable of EX, such as EPOCH, that divides dosing in periods."""
    aperiod: str
    """Only this period, by number or name, and those who entered it."""
    period_baseline: Literal["each", "first"]
    """A baseline for each period, or that of the first for all."""
    cutoff: str | date
    """Report the data as they stood at the end of this day: 2024-06-30."""
    alpha: float
    """Confidence limits are two-sided, at 100(1 - alpha)%."""
    visits: str | Sequence[str]
    """In reports by visit: the visits to show, in order."""
    min_n: int
    """In reports by visit: drop a visit if no group has so many results."""
    add_visits: str | Sequence[str]
    """In reports by visit: add the last, min or max as a visit."""
    impute: Literal["none", "locf", "bocf", "wocf"]
    """In reports by visit: fill a missed visit with the last, baseline or worst value."""
    low_is_worse: str | Sequence[str]
    """For impute = wocf: the tests whose worst value is the lowest, and not the highest."""
    on_treatment_days: int | None
    """Findings later than this many days after the last dose do not count."""
    te_days: int | None
    """Events that begin more than this many days after the last dose are not emergent."""
    te_worsening: bool
    """An event present at the first dose is emergent again only if it gets worse."""
    te_flag: str
    """The study's own Y/N flag of emergence, in place of the dates."""
    windows: _File
    """A table of visit windows: AVISITN, AVISIT, WINLO, WINHI, AVISDY."""
    unscheduled: Literal["worst", "window", "exclude"]
    """Unscheduled records count for worst values only, compete in windows, or never."""
    unscheduled_visits: str
    """Text in VISIT that marks it as unscheduled."""
    repeats: Literal["first", "last", "mean"]
    """What stands for several results of one subject and test at one visit."""
    baselines: Literal["last", "first"]
    """Which of two records flagged as baseline is used."""
    mixed_units: Literal["separate", "pool", "error"]
    """Summarise two units of one test apart, together, or not at all."""
    limits: Literal["none", "limit", "half"]
    """The value of results such as \"<1\": none, the limit, or half of a lower limit."""
    ctcae: Literal["4.03", "5.0", "6.0"]
    """The version of the toxicity criteria."""
    criteria: _File
    """The sponsor's own toxicity criteria, in place of CTCAE."""
    ctcae_assume: str | Sequence[str]
    """Taken as true in grading: symptoms, anticoagulation, fasting, or none."""

class _AeDeaths(_Parameters, total=False):
    reference: str
    """The arm against which to give risk differences and Fisher's p."""

class _CmListing(_Parameters, total=False):
    vars: str | Sequence[str]
    """The variables after the subject, in place of the usual ones."""

class _DmPopulations(_Parameters, total=False):
    vars: str | Sequence[str]
    """The populations, in display order; by default all."""

class _DmSites(_Parameters, total=False):
    levels: str | Sequence[str]
    """The rows, outermost first; by default COUNTRY and SITEID."""

class _LbGrade(_Parameters, total=False):
    vars: str | Sequence[str]
    """The test codes, in display order; by default all."""

class _AeListing(_CmListing, total=False):
    emergent: bool
    """List only treatment-emergent events."""

class _DmListing(_Parameters, total=False):
    vars: str | Sequence[str]
    """The variables to list after the subject, in place of the usual ones."""
    sort: str | Sequence[str]
    """The variables to sort by; by default subject and date."""

class _Ds(_Parameters, total=False):
    by: str | Sequence[str]
    """The variables of DS that make blocks; by default DSSCAT or EPOCH."""
    completed: str | Sequence[str]
    """The values of DSDECOD that mean completion."""

class _LbListing(_LbGrade, total=False):
    abnormal: bool
    """List only results that are out of range or have a grade."""

class _LbShift(_LbGrade, total=False):
    to: Literal["worst", "last", "visit"]
    """Shift to the last or the worst result after the first dose, or to each visit's."""

class _Profile(_Parameters, total=False):
    subject: str
    """The subject's USUBJID or SUBJID; by default the first."""
    domains: str | Sequence[str]
    """The domains to show, in order; by default all."""

class _Ex(_Parameters, total=False):
    frequency: str
    """What a blank EXDOSFRQ stands for, such as QD."""
    open_end: Literal["last", "start"]
    """A record without an end lasts to the next or the subject's last day, or one day."""
    durations: str | float | Sequence[float]
    """The days at which a new category begins."""

class _LbAbnormal(_LbGrade, total=False):
    thresholds: _File
    """Your own limits: a table of testcd, limit, unit and sex."""
    new_only: bool
    """Count only subjects who did not meet a limit at baseline."""

class _LbEdish(_Parameters, total=False):
    hy_at: float
    """Hy's law: the multiple of the ULN for ALT or AST."""
    hy_bili: float
    """Hy's law: the multiple of the ULN for total bilirubin."""
    days: int
    """Bilirubin is concurrent up to this many days after ALT or AST."""

class _Listing(_DmListing, total=False):
    domain: str
    """The domain; by default that of the variables, else AE, else DM."""

class _Listtime(_LbGrade, total=False):
    domain: str
    """The findings domain; by default the one that has the tests, else LB, VS, EG or QS."""
    by: str | Sequence[str]
    """Further variables that tell series apart, such as VSPOS."""

class _Sc(_Parameters, total=False):
    vars: str | Sequence[str]
    """Subject-level variables, or tests for their baseline value."""
    tests: bool
    """Add p-values: ANOVA for numbers, chi-square for categories."""
    stats: str
    """Letters of the statistics, as in tstats, in place of the VAT's."""

class _AeOverview(_AeDeaths, total=False):
    related: str | Sequence[str]
    """The values of AEREL that count as related; by default possible and stronger."""
    missing_related: bool
    """Count an event without AEREL as related."""
    events: bool
    """Show the number of records beside that of subjects."""

class _Boxplot(_Parameters, total=False):
    domain: str
    """The findings domain; by default the one that has the tests, else LB, VS, EG or QS."""
    vars: str | Sequence[str]
    """The test codes, a page for each; by default the first four."""
    by: str | Sequence[str]
    """Further variables that tell series apart, such as VSPOS."""
    show: Literal["value", "change", "percent"]
    """Plot the value, its change from baseline, or the change in percent."""

class _Dm(_Sc, total=False):
    age_groups: str | float | Sequence[float]
    """The ages at which a new group of AGEGRP begins."""

class _EgQtc(_Parameters, total=False):
    vars: str | Sequence[str]
    """The test codes of corrected QT intervals; by default all."""
    by: str | Sequence[str]
    """Further variables to count apart, such as EGTPT."""
    thresholds: _File
    """Your own limits: a table of testcd, limit, unit and sex."""
    new_only: bool
    """Count only subjects who did not meet a limit at baseline."""

class _Pe(_Parameters, total=False):
    vars: str | Sequence[str]
    """The test codes of the body systems, in display order; by default all."""
    normal: str | Sequence[str]
    """The results that mean normal."""
    no_result: str | Sequence[str]
    """The results that mean neither normal nor abnormal."""
    percent: Literal["observed", "population"]
    """Percentages of the subjects with a result at the visit, or of N."""

class _PeListing(_Parameters, total=False):
    vars: str | Sequence[str]
    """The test codes of the body systems, in display order; by default all."""
    normal: str | Sequence[str]
    """The results that mean normal."""
    no_result: str | Sequence[str]
    """The results that mean neither normal nor abnormal."""
    abnormal: bool
    """List only the abnormal findings."""

class _PeShift(_Parameters, total=False):
    vars: str | Sequence[str]
    """The test codes of the body systems, in display order; by default all."""
    normal: str | Sequence[str]
    """The results that mean normal."""
    no_result: str | Sequence[str]
    """The results that mean neither normal nor abnormal."""
    to: Literal["worst", "last", "visit"]
    """Shift to the last or the worst result after the first dose, or to each visit's."""

class _VsAbnormal(_Parameters, total=False):
    vars: str | Sequence[str]
    """The test codes, in display order; by default all that have limits."""
    by: str | Sequence[str]
    """Further variables to count apart, such as VSPOS."""
    thresholds: _File
    """Your own limits: a table of testcd, limit, unit and sex."""
    new_only: bool
    """Count only subjects who did not meet a limit at baseline."""

class _Eg(_LbGrade, total=False):
    by: str | Sequence[str]
    """Further variables that tell series apart, such as VSPOS."""
    change: Literal["absolute", "percent", "both", "none"]
    """The change from baseline to show beside the value."""
    stats: str
    """Letters of the statistics, as in tstats, in place of the VAT's."""
    base: bool
    """At each visit, show the baseline of those who have a value there."""

class _ExCompliance(_Parameters, total=False):
    frequency: str
    """What a blank EXDOSFRQ stands for, such as QD."""
    open_end: Literal["last", "start"]
    """A record without an end lasts to the next or the subject's last day, or one day."""
    source: Literal["auto", "DA", "EX"]
    """By default DA, if it has the amounts."""
    planned: str | Sequence[str]
    """The planned amount a day, in the unit of DA or EX: \"2\", or \"LOW=50; HIGH=100\"."""
    cuts: str | float | Sequence[float]
    """The limits of the categories, in percent."""

class _Timecat(_Listtime, total=False):
    result: str
    """The variable with the categories; by default the result as text."""
    percent: Literal["observed", "population"]
    """Percentages of the subjects with a result at the visit, or of N."""

class _Km(_Parameters, total=False):
    domain: str
    """The domain of the events."""
    terms: str | Sequence[str]
    """The coded terms that count as the event; by default all."""
    censor: str
    """The subject's date at which observation ends."""
    ci: Literal["loglog", "linear"]
    """The scale of the confidence limits."""
    interval: int
    """The days between numbers at risk; by default a round number that gives at most 12."""
    cumulative: bool
    """Draw the probability of an event, rising from 0."""

class _Shift(_Listtime, total=False):
    result: str
    """The variable with the categories; by default the result as text."""
    to: Literal["last", "worst", "visit"]
    """Shift to the last or the worst result after the first dose, or to each visit's."""
    order: str | Sequence[str]
    """The categories from best to worst, which the worst needs."""

class _Timenum(_Eg, total=False):
    domain: str
    """The findings domain; by default the one that has the tests, else LB, VS, EG or QS."""

class _Ae(_AeDeaths, total=False):
    levels: str | Sequence[str]
    """The variables of the rows, outermost first."""
    sort: Literal["frequency", "alphabetical"]
    """The order of the rows."""
    sort_by: str
    """The column whose frequency sorts, such as an arm; by default all."""
    min_pct: float
    """Show only terms that reach this percentage in some column."""
    groupings: _File
    """Your own groups of terms: a table of group and term, or a dict."""
    events: bool
    """Show the number of records beside that of subjects."""

class _AeForest(_AeDeaths, total=False):
    levels: str | Sequence[str]
    """The variables of the rows, outermost first."""
    sort: Literal["frequency", "alphabetical"]
    """The order of the rows."""
    sort_by: str
    """The column whose frequency sorts, such as an arm; by default all."""
    min_pct: float
    """Show only terms that reach this percentage in some column."""
    groupings: _File
    """Your own groups of terms: a table of group and term, or a dict."""
    top: int
    """Show only this many terms, in the order of sort; 0 shows all."""

class _LbLiver(_LbEdish, total=False):
    hy_alp: float
    """Hy's law: the multiple of the ULN that ALP must stay below."""
    at: str | float | Sequence[float]
    """The multiples of the ULN for ALT and AST."""
    bili: str | float | Sequence[float]
    """The multiples of the ULN for total bilirubin."""
    alp: str | float | Sequence[float]
    """The multiples of the ULN for ALP."""

class _AeSeverity(_Ae, total=False):
    scale: str
    """The variable of severity; by default AESEV, else AETOXGR."""

class _Cm(_Ae, total=False):
    period: Literal["concomitant", "prior", "all"]
    """The medications taken during treatment, before it, or at any time."""

class _AeRate(_Ae, total=False):
    until: str
    """The subject's date that ends observation; by default the last dose plus te_days."""
    ci: bool
    """Show the years at risk, and the exact CI of the rate."""

class _AeRelation(_Ae, total=False):
    related: str | Sequence[str]
    """The values of AEREL that count as related; by default possible and stronger."""
    missing_related: bool
    """Count an event without AEREL as related."""

class _Incidence(_Ae, total=False):
    domain: str
    """The domain of events or interventions."""
    period: Literal["usual", "all", "emergent", "prior", "concomitant"]
    """Which records count; usually the emergent ones of AE, and all of other domains."""

class _Reports:
    def ae(self, tabnum: str | float, **options: Unpack[_Ae]) -> _Output:
        """Subjects with treatment-emergent adverse events, by organ class and preferred term."""
    def ae_common(self, tabnum: str | float, **options: Unpack[_Ae]) -> _Output:
        """Preferred terms that at least 5% of the subjects of some arm had."""
    def ae_deaths(self, tabnum: str | float, **options: Unpack[_AeDeaths]) -> _Output:
        """Deaths according to every domain, reconciled, with the fatal events."""
    def ae_discontinuation(self, tabnum: str | float, **options: Unpack[_Ae]) -> _Output:
        """Subjects whose treatment was withdrawn for an adverse event, by organ class and term."""
    def ae_forest(self, tabnum: str | float, **options: Unpack[_AeForest]) -> _Output:
        """Incidence of the most frequent adverse events, and risk differences with their CIs."""
    def ae_listing(self, tabnum: str | float, **options: Unpack[_AeListing]) -> _Output:
        """Every adverse event, by arm, subject and start date."""
    def ae_overview(self, tabnum: str | float, **options: Unpack[_AeOverview]) -> _Output:
        """Subjects with any, severe, related, serious and fatal events, and actions taken."""
    def ae_rate(self, tabnum: str | float, **options: Unpack[_AeRate]) -> _Output:
        """Subjects with adverse events, and events, per 100 subject-years."""
    def ae_relation(self, tabnum: str | float, **options: Unpack[_AeRelation]) -> _Output:
        """Subjects with treatment-emergent adverse events, at their strongest relationship."""
    def ae_serious(self, tabnum: str | float, **options: Unpack[_Ae]) -> _Output:
        """Subjects with serious treatment-emergent adverse events, by organ class and term."""
    def ae_severity(self, tabnum: str | float, **options: Unpack[_AeSeverity]) -> _Output:
        """Subjects with treatment-emergent adverse events, at their worst severity or grade."""
    def boxplot(self, tabnum: str | float, **options: Unpack[_Boxplot]) -> _Output:
        """Box plots of a numeric finding at each visit."""
    def cm(self, tabnum: str | float, **options: Unpack[_Cm]) -> _Output:
        """Subjects with concomitant or prior medications, by drug class and medication."""
    def cm_listing(self, tabnum: str | float, **options: Unpack[_CmListing]) -> _Output:
        """Every medication record, by arm, subject and start date."""
    def dm(self, tabnum: str | float, **options: Unpack[_Dm]) -> _Output:
        """Age, age group, sex, race, ethnicity and country."""
    def dm_listing(self, tabnum: str | float, **options: Unpack[_DmListing]) -> _Output:
        """Each subject's demographic data, with the dates of consent and of first and last dose."""
    def dm_populations(self, tabnum: str | float, **options: Unpack[_DmPopulations]) -> _Output:
        """Subjects in each analysis population."""
    def dm_sites(self, tabnum: str | float, **options: Unpack[_DmSites]) -> _Output:
        """Subjects by country and site."""
    def ds(self, tabnum: str | float, **options: Unpack[_Ds]) -> _Output:
        """Subjects who completed or discontinued, with the reasons."""
    def ds_consort(self, tabnum: str | float, **options: Unpack[_Ds]) -> _Output:
        """A CONSORT diagram: subjects screened, assigned, treated, completed and discontinued."""
    def ds_listing(self, tabnum: str | float, **options: Unpack[_DmListing]) -> _Output:
        """Each subject's milestones and disposition events, by date."""
    def dv(self, tabnum: str | float, **options: Unpack[_Ae]) -> _Output:
        """Subjects with protocol deviations, by category and coded term."""
    def dv_listing(self, tabnum: str | float, **options: Unpack[_DmListing]) -> _Output:
        """Each protocol deviation, by subject and date."""
    def eg(self, tabnum: str | float, **options: Unpack[_Eg]) -> _Output:
        """ECG measurements by visit: value and change from baseline."""
    def eg_qtc(self, tabnum: str | float, **options: Unpack[_EgQtc]) -> _Output:
        """Subjects with a QTc above 450, 480 or 500 ms, or an increase above 30 or 60 ms (ICH E14)."""
    def ex(self, tabnum: str | float, **options: Unpack[_Ex]) -> _Output:
        """Duration of treatment and its categories, subject-years, and cumulative and daily dose."""
    def ex_compliance(self, tabnum: str | float, **options: Unpack[_ExCompliance]) -> _Output:
        """Compliance in percent, and its categories: from drug accountability, or else from dosing."""
    def ex_listing(self, tabnum: str | float, **options: Unpack[_DmListing]) -> _Output:
        """Each record of dosing, by subject and date, as collected."""
    def ie(self, tabnum: str | float, **options: Unpack[_Parameters]) -> _Output:
        """Subjects who failed an inclusion criterion or met an exclusion criterion."""
    def ie_listing(self, tabnum: str | float, **options: Unpack[_DmListing]) -> _Output:
        """Each entry criterion that a subject did not meet, screen failures included."""
    def incidence(self, tabnum: str | float, **options: Unpack[_Incidence]) -> _Output:
        """Subjects with any events or interventions, by any nested variables."""
    def km(self, tabnum: str | float, **options: Unpack[_Km]) -> _Output:
        """Kaplan-Meier curves of the time to a first event, with medians and the log-rank test."""
    def lb(self, tabnum: str | float, **options: Unpack[_Eg]) -> _Output:
        """Laboratory results by visit: value and change from baseline."""
    def lb_abnormal(self, tabnum: str | float, **options: Unpack[_LbAbnormal]) -> _Output:
        """Subjects with a result outside the normal range, or beyond a limit of concern."""
    def lb_edish(self, tabnum: str | float, **options: Unpack[_LbEdish]) -> _Output:
        """Each subject's peak bilirubin against peak ALT or AST, in multiples of the ULN."""
    def lb_grade(self, tabnum: str | float, **options: Unpack[_LbGrade]) -> _Output:
        """Subjects by their worst toxicity grade, for each test and direction."""
    def lb_grade_shift(self, tabnum: str | float, **options: Unpack[_LbGrade]) -> _Output:
        """The toxicity grade at baseline against the worst after the first dose."""
    def lb_listing(self, tabnum: str | float, **options: Unpack[_LbListing]) -> _Output:
        """Laboratory results with their normal range, flag and toxicity grade."""
    def lb_liver(self, tabnum: str | float, **options: Unpack[_LbLiver]) -> _Output:
        """Subjects whose liver tests reach multiples of the ULN, and potential Hy's law cases."""
    def lb_shift(self, tabnum: str | float, **options: Unpack[_LbShift]) -> _Output:
        """Low, normal or high at baseline against the worst or last result, or each visit's."""
    def lbase(self, tabnum: str | float, **options: Unpack[_DmListing]) -> _Output:
        """Any subject-level or baseline variables, a row for each subject."""
    def listing(self, tabnum: str | float, **options: Unpack[_Listing]) -> _Output:
        """Any variables of any domain, a row for each record."""
    def listtime(self, tabnum: str | float, **options: Unpack[_Listtime]) -> _Output:
        """Each subject's findings, with the visits across the page."""
    def mh(self, tabnum: str | float, **options: Unpack[_Ae]) -> _Output:
        """Subjects with a medical history, by organ class and preferred term."""
    def mh_listing(self, tabnum: str | float, **options: Unpack[_CmListing]) -> _Output:
        """Every record of medical history, by arm, subject and start date."""
    def pe(self, tabnum: str | float, **options: Unpack[_Pe]) -> _Output:
        """Subjects with a normal or an abnormal examination, by body system and visit."""
    def pe_listing(self, tabnum: str | float, **options: Unpack[_PeListing]) -> _Output:
        """Physical examinations, by subject, visit and body system."""
    def pe_shift(self, tabnum: str | float, **options: Unpack[_PeShift]) -> _Output:
        """Normal or abnormal at baseline against the worst or last examination, or each visit's."""
    def profile(self, tabnum: str | float, **options: Unpack[_Profile]) -> _Output:
        """Everything on one subject, a section for each domain."""
    def sc(self, tabnum: str | float, **options: Unpack[_Sc]) -> _Output:
        """The subject characteristics of SC, summarised."""
    def shift(self, tabnum: str | float, **options: Unpack[_Shift]) -> _Output:
        """Any categorical finding at baseline against its last or worst value, or each visit's."""
    def tbase(self, tabnum: str | float, **options: Unpack[_Sc]) -> _Output:
        """Any subject-level or baseline variables, summarised."""
    def timecat(self, tabnum: str | float, **options: Unpack[_Timecat]) -> _Output:
        """Categorical findings by visit: the subjects in each category."""
    def timenum(self, tabnum: str | float, **options: Unpack[_Timenum]) -> _Output:
        """Numeric findings by visit: value and change from baseline."""
    def timeplot(self, tabnum: str | float, **options: Unpack[_Boxplot]) -> _Output:
        """The mean of a numeric finding at each visit, with its confidence interval."""
    def vs(self, tabnum: str | float, **options: Unpack[_Eg]) -> _Output:
        """Vital signs by visit: value and change from baseline."""
    def vs_abnormal(self, tabnum: str | float, **options: Unpack[_VsAbnormal]) -> _Output:
        """Subjects with a vital sign beyond a limit of concern."""

_nearest: _Reports
ae = _nearest.ae
ae_common = _nearest.ae_common
ae_deaths = _nearest.ae_deaths
ae_discontinuation = _nearest.ae_discontinuation
ae_forest = _nearest.ae_forest
ae_listing = _nearest.ae_listing
ae_overview = _nearest.ae_overview
ae_rate = _nearest.ae_rate
ae_relation = _nearest.ae_relation
ae_serious = _nearest.ae_serious
ae_severity = _nearest.ae_severity
boxplot = _nearest.boxplot
cm = _nearest.cm
cm_listing = _nearest.cm_listing
dm = _nearest.dm
dm_listing = _nearest.dm_listing
dm_populations = _nearest.dm_populations
dm_sites = _nearest.dm_sites
ds = _nearest.ds
ds_consort = _nearest.ds_consort
ds_listing = _nearest.ds_listing
dv = _nearest.dv
dv_listing = _nearest.dv_listing
eg = _nearest.eg
eg_qtc = _nearest.eg_qtc
ex = _nearest.ex
ex_compliance = _nearest.ex_compliance
ex_listing = _nearest.ex_listing
ie = _nearest.ie
ie_listing = _nearest.ie_listing
incidence = _nearest.incidence
km = _nearest.km
lb = _nearest.lb
lb_abnormal = _nearest.lb_abnormal
lb_edish = _nearest.lb_edish
lb_grade = _nearest.lb_grade
lb_grade_shift = _nearest.lb_grade_shift
lb_listing = _nearest.lb_listing
lb_liver = _nearest.lb_liver
lb_shift = _nearest.lb_shift
lbase = _nearest.lbase
listing = _nearest.listing
listtime = _nearest.listtime
mh = _nearest.mh
mh_listing = _nearest.mh_listing
pe = _nearest.pe
pe_listing = _nearest.pe_listing
pe_shift = _nearest.pe_shift
profile = _nearest.profile
sc = _nearest.sc
shift = _nearest.shift
tbase = _nearest.tbase
timecat = _nearest.timecat
timenum = _nearest.timenum
timeplot = _nearest.timeplot
vs = _nearest.vs
vs_abnormal = _nearest.vs_abnormal

__all__ = ["ae", "ae_common", "ae_deaths", "ae_discontinuation", "ae_forest", "ae_listing", "ae_overview",
    "ae_rate", "ae_relation", "ae_serious", "ae_severity", "boxplot", "cm", "cm_listing", "dm",
    "dm_listing", "dm_populations", "dm_sites", "ds", "ds_consort", "ds_listing", "dv",
    "dv_listing", "eg", "eg_qtc", "ex", "ex_compliance", "ex_listing", "ie", "ie_listing",
    "incidence", "km", "lb", "lb_abnormal", "lb_edish", "lb_grade", "lb_grade_shift", "lb_listing",
    "lb_liver", "lb_shift", "lbase", "listing", "listtime", "mh", "mh_listing", "pe", "pe_listing",
    "pe_shift", "profile", "sc", "shift", "tbase", "timecat", "timenum", "timeplot", "vs",
    "vs_abnormal"]
