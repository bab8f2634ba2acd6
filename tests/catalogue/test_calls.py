import re
import shlex
import shutil
import subprocess

import attrs
import pandas as pd
import pytest
from maks_catalogue.calls import command_line, python_script, table_files
from maks_catalogue.examples import all_examples

import maks
from maks._cli import report as report_command
from maks._host.plugins import installed_registry
from maks._host.request import make_request
from maks._host.workspace import StudyAddress, Workspace

EXAMPLES = all_examples(installed_registry())


def example_of(report, **given):
    return attrs.evolve(next(e for e in EXAMPLES if e.report.name == report), given=given)


AWKWARD = [
    example_of("ae", where="AETERM != 'A&B' or AGE <> 3", t1="a|b ^ (c); µ ≥ #1 *", total=False),
    example_of("ae", t2="-x", f1="-5 mg", levels=["AEBODSYS", "AEDECOD"], margins=(1, 2.5, 3, 4)),
    example_of("km", terms=["LOW BLOOD PRESSURE", "RASH"], t1="@home, ~ {a,b}", f1=r"a\b"),
]


class Parsed(Exception):
    pass


def test_each_command_line_parses_to_the_request_of_its_example(tmp_path, monkeypatch):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = .\n", "utf-8")
    workspace = Workspace(StudyAddress(tmp_path / "DEFSTUDY.TXT", tmp_path))

    def stop(workspace, report, tabnum, given):
        raise Parsed(make_request(workspace, report, tabnum, given))

    def meaning(request):
        values = vars(request.parameters) | vars(request.options)
        return request.report, request.tabnum, request.domains, values

    monkeypatch.setattr(report_command, "study_if_any", lambda _: workspace)
    monkeypatch.setattr(report_command, "make_request", stop)
    for example in EXAMPLES + AWKWARD:
        _, name, *words = shlex.split(command_line(example).text)
        with pytest.raises(Parsed) as parsed:
            report_command.run(name, words, [])
        given = {**example.given, **{file[:-4]: file for file in table_files(example)}}
        expected = make_request(workspace, example.report, example.tabnum, given)
        assert meaning(parsed.value.args[0]) == meaning(expected)


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no sh")
def test_sh_expands_nothing():
    lines = [command_line(example).text for example in EXAMPLES + AWKWARD]
    script = "".join(f"printf '%s\\n' {line}\n" for line in lines)
    done = subprocess.run(["sh"], input=script, capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.splitlines() == [word for line in lines for word in shlex.split(line)]


def test_what_windows_shells_act_on_is_inside_double_quotes():
    for example in EXAMPLES + AWKWARD:
        outside = re.sub(r'(?<= )"[^"$`%]+"(?= |$)', "", command_line(example).text)
        assert re.fullmatch(r"[\w .-]+", outside, re.ASCII)


@pytest.mark.parametrize("text", ['say "no"', "$5", "%PATH%", "a`b", "no!x", "„so“", "a\\", ""])
def test_no_command_is_offered_that_a_shell_would_change(text):
    reason = "Each shell needs its own quoting for this value of t2."
    assert command_line(example_of("ae", t2=text)) == ("", reason)


def test_each_python_script_makes_its_call(monkeypatch):
    calls = []
    for example in [*EXAMPLES, example_of("ae", t1='"a" \\ \n ≥', levels=["AEDECOD"])]:
        monkeypatch.setitem(vars(maks), example.report.name, lambda **given: calls.append(given))
        exec(python_script(example), {})
        assert calls.pop() == {"tabnum": example.tabnum, **example.given}


def only_severe(records):
    return records[records["AESEV"] == "SEVERE"]


def test_a_function_is_shown_with_its_source_and_has_no_command():
    example = example_of("ae", code=only_severe)
    assert "\ndef only_severe(records):\n    return records[" in python_script(example)
    assert "code=only_severe" in python_script(example)
    assert command_line(example) == ("", "Only Python can give this value of code.")


def test_groupings_become_a_file_for_the_command_line():
    example = example_of("ae", groupings={"Skin": "RASH; HIVES", "Head": ["HEADACHE"]})
    expected = pd.DataFrame(
        {"group": ["Skin", "Skin", "Head"], "term": ["RASH", "HIVES", "HEADACHE"]}
    )
    pd.testing.assert_frame_equal(table_files(example)["groupings.csv"], expected)
    assert command_line(example).text.endswith(" --groupings groupings.csv")
