"""The public interface as a flat table: an entry for each name, option, setting and flag."""

import importlib
import importlib.metadata
import inspect
import re
from unittest import mock

import pluggy

import maks
from held import read_snapshot, run_maks, write_snapshot
from held.commands import command_entries, listed_commands, parser_of
from held.python_names import member_entries, module_entries, option_entry, parameters_of, written
from held.samples import sample_objects, study_with_plugin, write_data

_SNAPSHOT = "interface.json"
_MODULES = ("maks", "maks.plugin", "maks.steps", "maks.testing")
# In the snapshot, an entry that is the same for every report is stored once, under this name.
_EVERY_REPORT = "REPORT"


def describe_interface(folder, released):
    """The installed MAKS. What was `released` is looked for even if nothing lists it any more."""
    samples = sample_objects(folder)
    modules = [importlib.import_module(name) for name in (*_MODULES, *_plugin_packages())]
    entries = {}
    for module in modules:
        entries |= module_entries(module, samples, released)
    public_classes = [path for path, entry in entries.items() if entry["kind"] == "class"]
    for path, sample in samples.items():
        if path not in public_classes:
            entries |= member_entries(path, sample, released)
    entries |= _hook_entries()
    entries |= _setting_entries(folder, released)
    for command in sorted({*listed_commands(folder), *_words_after("maks", released)}):
        if parser := parser_of(command, folder):
            entries |= command_entries(f"maks {command}", parser)
    for report in reports_in(entries):
        entries |= _report_entries(report, folder)
    return entries


def _plugin_packages():
    points = importlib.metadata.distribution("maks").entry_points.select(group="maks")
    return sorted(point.module for point in points)


def _words_after(first, keys):
    """The second word of the keys that start with the first: `run` of "maks run --force"."""
    return {key.split()[1] for key in keys if key.startswith(f"{first} ")}


def reports_in(entries):
    reports = {}
    for path, entry in entries.items():
        if entry["kind"] == "report":
            package, _, name = path.rpartition(".")
            reports[entry["name"]] = getattr(importlib.import_module(package), name)
    return [reports[name] for name in sorted(reports)]


def _report_entries(report, folder):
    """The declaration, the two Python calls and the command."""
    path = f"report {report.name}"
    entries = {path: {"kind": report.kind}}
    study = maks.Study(data=folder / "sdtm", output=folder / "output")
    for home, owner in (("maks", maks), ("study", study)):
        if not hasattr(owner, report.name):
            continue
        call = getattr(owner, report.name)
        keywords = inspect.signature(call).parameters
        positional = [p for p in parameters_of(call) if p[0] not in report.all_options]
        entries[f"{path}: call on {home}"] = {"kind": "call", "parameters": positional}
        for name, option in report.all_options.items():
            if name in keywords and written(keywords[name].default) == written(option.default):
                entry = entries.setdefault(f"{path}: {name}", option_entry(option))
                entry.setdefault("keyword on", []).append(home)
    return entries | command_entries(f"{path}: command", parser_of(report.name, folder))


def _hook_entries():
    """The specifications, from the manager with which a study's plugin is registered."""
    register = pluggy.PluginManager.register
    with mock.patch.object(
        pluggy.PluginManager, "register", autospec=True, side_effect=register
    ) as spy:
        dir(study_with_plugin())
    manager = spy.call_args.args[0]
    return {
        f"hook {name}": {"kind": "hook", "arguments": list(caller.spec.argnames)}
        for name, caller in sorted(vars(manager.hook).items())
    }


def _setting_entries(folder, released):
    """The keys that `maks init` offers, and the released ones, if DEFSTUDY.TXT accepts them."""
    done = run_maks("init", write_data(folder / "sdtm"), "started", folder=folder)
    assert done.returncode == 0, done.stdout
    file = folder / "started" / "DEFSTUDY.TXT"
    offered = re.findall(r"^#?([a-z][\w.]*) *=", file.read_text("utf-8-sig"), re.MULTILINE)
    keys = sorted({*offered, *_words_after("DEFSTUDY.TXT", released)})
    return {f"DEFSTUDY.TXT {key}": {"kind": "setting"} for key in keys if is_setting(key, file)}


def is_setting(key, file):
    """Whether a DEFSTUDY.TXT with this key opens. The file is overwritten."""
    settings = {key: "", "data": "../sdtm"}
    file.write_text("".join(f"{name} = {value}\n" for name, value in settings.items()), "utf-8")
    try:
        maks.Study(file)
    except maks.MaksError:
        return False
    return True


def read_interface():
    stored = read_snapshot(_SNAPSHOT)
    reports = _report_names(stored)
    entries = {}
    for key, entry in stored.items():
        if key.startswith(f"report {_EVERY_REPORT}:"):
            entries |= {key.replace(_EVERY_REPORT, report): entry for report in reports}
        else:
            entries[key] = entry
    return entries


def write_interface(entries):
    reports = _report_names(entries)
    stored = {}
    for key, entry in entries.items():
        general = re.sub(r"^report \w+:", f"report {_EVERY_REPORT}:", key)
        alike = [entries.get(general.replace(_EVERY_REPORT, report)) for report in reports]
        is_shared = all(other == entry for other in alike)
        stored[general if is_shared else key] = entry
    write_snapshot(_SNAPSHOT, stored)


def _report_names(entries):
    return [key.removeprefix("report ") for key in entries if re.fullmatch(r"report \w+", key)]
