import pytest

from maks._host.plugins import Registry

PLUGIN = '''
import maks.steps as steps
import maks_ae
from maks.plugin import Analysis, Line, MaksError, Options, option, report, step
from maks.steps import count_flags

FLAG = "OLDFL"


class OldOptions(Options):
    age: int = option(65, "=1+1 is the age from which a subject is old.")


@step()
def bottom(df):
    """Leave the records as they are."""
    return df


def helper(df):
    return bottom(df)


@step()
def middle(df):
    """Go through a helper."""
    return helper(df)


def of_many(result, arguments):
    yield f"{len(result)} subject(s) were looked at."


@step(version=3, needs="AGE", review=of_many)
def flag_old(df, age=65):
    """Flag the old.

    An age on the limit is old.
    """
    return middle(bottom(df)).assign(OLDFL=(df["AGE"] >= age).map({True: "Y", False: "N"}))


@step()
def unused(df):
    """No report calls this."""
    return df


def undeclared(df):
    return df


class Engine:
    def __init__(self, run, *, days=False, visits=False):
        self.records = run.records("DM", "AGE")
        if days:
            run.step(steps.study_day, self.records)
        if visits:
            run.step(steps.flag_unscheduled, self.records)

    def never_called(self, run):
        return run.step(unused, self.records)

    def plain(self, run):
        return run.step(undeclared, self.records)


@report(kind="table", title="The Old", needs="DM.AGE")
def old(run, options: OldOptions):
    """Subjects who are old.

    Age is as collected. Results: `variable` OLDFL.
    """
    if options.age < 0:
        raise MaksError(f"age is {options.age}. Give " "one of 0 or more.")
    records = run.step(flag_old, Engine(run, visits=options.age > 200).plain(run), options.age)
    run.footnote("Old: at least {age} years.", age=options.age)
    if options.age > 100:
        run.footnote("Hardly anyone is as old as that.")
    counts = run.step(count_flags, records, run.denominators, [FLAG])
    line = Line("Old", "{n}", {"variable": FLAG, "level": "Y"})
    return Analysis([counts], records, lambda page: page.table("", [line]))


@report(kind="table", title="Devices", needs="DI")
def devices(run):
    """A report for which the demo study has no data."""
    records = run.step(middle, run.records("DI"))
    return Analysis([], records, lambda page: [])


skin = maks_ae.ae.variant(
    "skin", title="Skin", purpose="Skin.", code=undeclared, groupings={"Skin": "RASH; HIVES"}
)
'''


@pytest.fixture(scope="session")
def plugin_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "own.py"
    path.write_text(PLUGIN, encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def registry(plugin_file):
    return Registry(plugin_file)
