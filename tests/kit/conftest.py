import pytest

from maks._host.plugins import Registry

PLUGIN = '''
import maks_ae
import pandas as pd
from maks.plugin import Analysis, Line, MaksError, Options, option, report, step
from maks.steps import count_flags

FLAG = "OLDFL"
BANDS = pd.DataFrame({"band": ["Old"], "from": [65]})
YES_NO = {True: "Y", False: "N"}


class OldOptions(Options):
    age: int = option(65, "=1+1 is the age from which a subject is old.")
    twice: bool = option(False, "Go through the records once more.")


@step()
def bottom(df):
    """Leave the records as they are."""
    return df


def helper(df):
    return bottom(df)


@step(calls=[bottom])
def middle(df):
    """Go through a helper."""
    return helper(df)


def of_many(result, arguments):
    yield f"{len(result)} subject(s) were looked at."


@step(version=3, needs="AGE", review=of_many, calls=[bottom, middle])
def flag_old(df, age=65):
    """Flag the old.

    An age on the limit is old.
    """
    return middle(bottom(df)).assign(OLDFL=(df["AGE"] >= age).map(YES_NO))


@step()
def unused(df):
    """No report calls this."""
    return df


def undeclared(df, rules=None):
    return df


@report(kind="table", title="The Old", needs="DM.AGE", examples=[{"age": 110}])
def old(run, options: OldOptions):
    """Subjects who are old.

    Age is as collected. Results: `variable` OLDFL.
    """
    if options.age < 0:
        raise MaksError(f"age is {options.age}. Give " "one of 0 or more.")
    records = run.step(flag_old, run.records("DM", "AGE"), options.age)
    records = run.step(undeclared, records, run.rules("bands", BANDS))
    if options.twice:
        records = run.step(middle, records)
    if run.parameters.repeats == "last":
        run.footnote("The last of several results counts.")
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
