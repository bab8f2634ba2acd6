"""Listings of any domain."""

from collections.abc import Sequence

import attrs
import pandas as pd

from maks.plugin import (
    Analysis,
    Footnote,
    ListingOptions,
    MaksError,
    Name,
    Names,
    Options,
    Page,
    Run,
    Table,
    did_you_mean,
    filled,
    listing_table,
    option,
    record_listing,
    report,
    step,
    subject_listing,
    usual_order,
    usual_variables,
)
from maks_general.domains import domain_name, in_reading_order

_NO_RECORDS = Footnote("profile.no_records", "No records: {domains}.", "finding")


@report(
    kind="listing",
    title="Baseline Data by Subject",
    needs="DM",
    examples=[
        {"vars": "SITEID AGE SEX SMOKING EDLEVEL WEIGHT BMI", "sort": "SITEID AGE", "pop": "ITT"}
    ],
)
def lbase(run: Run, options: ListingOptions) -> Analysis:
    """Any subject-level or baseline variables, a row for each subject.

    A variable may be in DM, SUPPDM or SC; a test code of a findings domain gives its baseline
    value. By default: age, sex, race, ethnicity, and baseline height, weight and body mass index,
    as far as the study has them. Results: a row for each subject, with `stat` "records".
    """
    return subject_listing(run, options, "AGE SEX RACE ETHNIC HEIGHT WEIGHT BMI")


class DomainOptions(ListingOptions):
    domain: Name = option("", "The domain; by default that of the variables, else AE, else DM.")


@report(
    kind="listing",
    title="Listing of Records",
    examples=[
        {
            "domain": "VS",
            "vars": "VISIT VSDTC VSSTRESN VSSTRESU AGE SEX",
            "sort": "USUBJID VSDTC",
            "where": "VSTESTCD = 'WEIGHT' and SITEID = '101'",
            "t1": "Body Weight at Site 101",
        },
        {"domain": "SV", "pop": "ELDERLY"},
    ],
)
def listing(run: Run, options: DomainOptions) -> Analysis:
    """Any variables of any domain, a row for each record.

    A variable may be the domain's own, a supplemental qualifier, or of the subject. By default:
    the topic, dates, result and main qualifiers of the domain's class, without those that are
    empty throughout, sorted by subject and date. Results: a row for each record, with `stat`
    "records".
    """
    named = [run.domain_of(name) or name[:2] for name in options.vars] or ["AE"]
    others = (code for code in named if code != "DM" and run.has(code))
    of_subjects = options.vars and all(run.has("DM", name) for name in options.vars)
    domain = options.domain or ("DM" if of_subjects else next(others, "DM"))
    run.title("Listing of Records: {domain}", domain=domain_name(run, domain))
    return record_listing(run, domain, options)


class ProfileOptions(Options):
    subject: str = option("", "The subject's USUBJID or SUBJID; by default the first.")
    domains: Names = option((), "The domains to show, in order; by default all.")


@step(needs="USUBJID")
def select_subject(df: pd.DataFrame, subject: str) -> pd.DataFrame:
    """Keep one subject's records."""
    return df[df["USUBJID"] == subject].reset_index(drop=True)


@report(
    kind="listing",
    title="Subject Profile",
    needs="DM",
    examples=[{"subject": "DEMO-101-003", "domains": "AE EX DS DV", "t2": "For the Narrative"}],
)
def profile(run: Run, options: ProfileOptions) -> Analysis:
    """Everything on one subject, a section for each domain.

    Each section has the default variables of `listing`; a domain in which the subject has no
    record is named in a footnote. `pop` and `where` choose the subjects (`out.data`) among whom
    this one is looked for. Results: a row for each record, with the domain in `variable` and
    `stat` "records".
    """
    subjects = run.records("DM")
    if subjects.empty and not options.subject:
        return Analysis([], subjects, lambda page: [])
    subject = _find_subject(run, subjects, run.or_sample(options.subject, ""))
    run.title("Profile of Subject {subject}", subject=run.or_sample(subject, "xxx"))
    present = [code for code in in_reading_order(run.domains()) if run.has(code, "USUBJID")]
    sections, without = {}, []
    for code in options.domains or present:
        wanted, order = usual_variables(code), usual_order(code)
        records = subjects if code == "DM" else run.lookup(code, optional=[*wanted, *order])
        records = run.with_groups(run.step(select_subject, records, subject))
        if absent := [name for name in run.groups if name not in records]:
            raise MaksError(f"profile takes only subject-level columns and pages, not {absent[0]}.")
        if records.empty:
            without.append(domain_name(run, code))
            continue
        shown = filled(records, wanted, code) or ["USUBJID"]
        sections[code] = listing_table(
            run, records, shown, keys=0, order=order, section=code, with_n=False
        )
    if without:
        run.footnote(_NO_RECORDS, domains=", ".join(without))

    def layout(page: Page) -> list[Table]:
        return [
            attrs.evolve(table, caption=(*table.caption, domain_name(run, code)), follows=True)
            for code, section in sections.items()
            for table in _tables(section, page)
        ]

    results = [part for section in sections.values() for part in section.results]
    return Analysis(results, subjects, layout)


def _tables(section: Analysis, page: Page) -> list[Table]:
    parts = section.layout(page)
    return [p for p in (parts if isinstance(parts, Sequence) else [parts]) if isinstance(p, Table)]


def _find_subject(run: Run, subjects: pd.DataFrame, given: str) -> str:
    if not given:
        return str(subjects["USUBJID"].min())
    for name in ("USUBJID", "SUBJID"):
        found = list(subjects["USUBJID"][subjects[name] == given]) if name in subjects else []
        if len(found) > 1:
            raise MaksError(f'subject is "{given}", the SUBJID of several. Give the USUBJID.')
        if found:
            return str(found[0])
    raise MaksError(
        f'subject is "{given}", which is no USUBJID or SUBJID in the population '
        f'{run.parameters.pop}. Check it and any where, or set pop="ALL".'
        + did_you_mean(given, subjects["USUBJID"], 0.8)
    )
