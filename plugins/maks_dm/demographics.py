"""Who the subjects are."""

import pandas as pd

from maks.plugin import (
    Analysis,
    BaselineOptions,
    Categories,
    Characteristics,
    ListingOptions,
    MaksError,
    Numbers,
    Run,
    option,
    report,
    subject_listing,
    subject_summary,
)

AGE_GROUP = "AGEGRP"
_OTHERS = ("SEX", "RACE", "ETHNIC", "COUNTRY")


class DemographicOptions(BaselineOptions):
    age_groups: Numbers = option((65, 75), "The ages at which a new group of AGEGRP begins.")


@report(
    kind="table",
    title="Demographic Characteristics",
    needs="DM",
    examples=[
        {"vars": "AGE AGEGRP SEX RACE BMI", "age_groups": "50 65", "tests": True, "pop": "ITT"},
        {"vars": "AGE SEX RACE", "colby": "AGEGRP", "age_groups": "65", "total": False},
    ],
)
def dm(run: Run, options: DemographicOptions) -> Analysis:
    """Age, age group, sex, race, ethnicity and country.

    By default, those of them that DM has; `vars` takes whatever `tbase` does. AGEGRP is made from
    AGE, in its unit: an age on a cut point is in the group above it. It may also make columns and
    pages. Results: `variable` is the variable. A number has n, nmiss, mean, sd, se, median, q1, q3,
    min and max. A category has its value in `level` (for AGEGRP: <65, 65-<75, >=75, even if empty),
    with n and pct of N.

    A study's own var.AGEGRP takes the place of that AGEGRP. With `tests`, p is that of a one-way
    ANOVA or of Pearson's chi-square test.
    """
    groups, has_age = Categories("age_groups", options.age_groups), run.has("DM", "AGE")
    if run.definition(AGE_GROUP):
        return _with_own_age_groups(run, options)
    others = [name for name in _OTHERS if run.has("DM", name)]
    usual = ["AGE", AGE_GROUP, *others] if has_age else others
    variables = list(options.vars) or usual or ["AGE"]
    if has_age and run.has("DM", AGE_GROUP):
        run.warn("dm makes AGEGRP from AGE and age_groups. For the study's own AGEGRP, use tbase.")

    def derive(subjects: pd.DataFrame) -> pd.DataFrame:
        return groups.add(run, subjects, "AGE", AGE_GROUP) if has_age else subjects

    collected = ["AGE" if name == AGE_GROUP else name for name in variables]
    subjects = Characteristics(run, collected, derive=derive)
    if AGE_GROUP in {*variables, *run.groups}:
        _, bracket, unit = subjects.label("AGE").partition(" (")
        groups.describe(run, AGE_GROUP, run.say("Age Group") + bracket + unit)
    levels = {AGE_GROUP: groups.levels} if AGE_GROUP in variables else {}
    return subject_summary(
        run, subjects, variables, stats=options.stats, tests=options.tests, levels=levels
    )


def _with_own_age_groups(run: Run, options: DemographicOptions) -> Analysis:
    if options.age_groups != DemographicOptions().age_groups:
        raise MaksError("age_groups has no effect, since the study defines var.AGEGRP. Remove one.")
    usual = [name for name in ("AGE", AGE_GROUP, *_OTHERS) if run.has("DM", name)]
    variables = list(options.vars) or usual
    subjects = Characteristics(run, variables)
    return subject_summary(run, subjects, variables, stats=options.stats, tests=options.tests)


@report(
    kind="table",
    title="Subject Characteristics",
    needs="SC",
    examples=[{"vars": "SMOKING EDLEVEL", "tests": True, "stats": "nuxsmr", "pop": "SAFETY"}],
)
def sc(run: Run, options: BaselineOptions) -> Analysis:
    """The subject characteristics of SC, summarised.

    By default, every SCTESTCD. A subject may have only one value of each. Results: `variable` is
    the test code. A number has n, nmiss, mean, sd, se, median, q1, q3, min and max. A category has
    its value in `level`, with n and pct of N; a subject without a record is at _MISSING_.
    """
    variables = list(options.vars) or run.tests("SC")
    if not variables:
        return Analysis([], run.records("SC", "SCTESTCD"), lambda page: [])
    subjects = Characteristics(run, variables)
    return subject_summary(run, subjects, variables, stats=options.stats, tests=options.tests)


@report(
    kind="listing",
    title="Demographic Data",
    needs="DM",
    examples=[{"vars": "SITEID AGE SEX ITT SAFETY PPROT ARMNRS", "sort": "SITEID", "pop": "ALL"}],
)
def dm_listing(run: Run, options: ListingOptions) -> Analysis:
    """Each subject's demographic data, with the dates of consent and of first and last dose.

    A usual variable that is empty throughout is left out. Results: a row for each subject, with
    `stat` "records".
    """
    usual = "SITEID COUNTRY AGE SEX RACE ETHNIC RFICDTC TRTSDTC TRTEDTC"
    present = " ".join(name for name in usual.split() if run.has("DM", name))
    return subject_listing(run, options, present)
