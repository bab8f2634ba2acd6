"""Rewrite the snapshots after a correction, or for a new release. See docs/releases.md."""

import argparse
import json
import shutil
import sys
import tempfile
import tomllib
from importlib.resources import files
from pathlib import Path

from held import demo, read_snapshot, write_snapshot
from held.compatibility import breaks
from held.interface import describe_interface, read_interface, reports_in, write_interface
from held.results import read_results, result_differences, write_results
from held.studies import (
    RESULTS,
    STUDIES,
    correction_of,
    deliver_anew,
    expected_results,
    read_delivered,
    stems_of,
    stored_studies,
)

import maks


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    occasions = parser.add_subparsers(dest="occasion", required=True)
    correction = occasions.add_parser("correction", help="Accept the new results of some reports.")
    correction.add_argument("reports", metavar="REPORT", nargs="+")
    occasions.add_parser("release", help="Hold all that is new in this version as well.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if arguments.occasion == "correction":
            accept_correction(arguments.reports, Path(scratch))
        else:
            hold_release(Path(scratch))


def accept_correction(reports, scratch):
    """Only the named reports are touched, so that a fault in another still fails its test."""
    examples = read_snapshot("examples.json")
    known = {example["report"] for example in examples.values()}
    for stored in stored_studies():
        known.update(map(_report_of, stems_of(stored)))
    if unknown := [report for report in reports if report not in known]:
        sys.exit(f"No results are held for {', '.join(unknown)}.")
    study = _demo_study(scratch)
    for name, example in examples.items():
        if example["report"] in reports:
            _correct_example(name, example, study)
    write_snapshot("examples.json", examples)
    for stored in stored_studies():
        _correct_study(stored, reports, scratch / stored.name)
    print("Check each difference above, if any, and give the reason in the commit message.")


def _correct_example(name, example, study):
    output = demo.run_example(study, example)
    differences = result_differences(read_results(name), output.results)
    differences += demo.data_differences(example["data"], output.data)
    if differences:
        print(name, *differences, sep="\n  ")
        write_results(name, output.results)
        example["data"] = demo.describe_data(output.data)


def _correct_study(stored, reports, folder):
    stems = [stem for stem in stems_of(stored) if _report_of(stem) in reports]
    if stems:
        deliver_anew(stored, folder)
    for stem in stems:
        path = folder / "output" / (stem + RESULTS)
        differences = result_differences(expected_results(stored, stem), read_delivered(path))
        if differences:
            print(f"{stem} of the study of {stored.name}", *differences, sep="\n  ")
            correction_of(stored, stem).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, correction_of(stored, stem))


def _report_of(stem):
    return stem.rpartition("-")[2]


def hold_release(scratch):
    """Add to the snapshots. Nothing that is held already is dropped or changed."""
    new_study = STUDIES / maks.__version__
    if new_study.exists():
        sys.exit(f"Version {maks.__version__} is held already. Raise the version first.")
    released = read_interface()
    interface = describe_interface(scratch, released)
    if found := breaks(released, interface):
        sys.exit("\n".join(["This version breaks the released interface.", *found]))
    deliver_anew(stored_studies()[-1], scratch / "study")
    examples = read_snapshot("examples.json")
    study = _demo_study(scratch)
    for report in reports_in(interface):
        _add_examples(report, examples, study)
    records = demo.record_digests(scratch / "demo")
    for dataset, digests in read_snapshot("demo_records.json").items():
        records[dataset] = records.get(dataset, {}) | digests
    write_snapshot("examples.json", examples)
    write_snapshot("demo_records.json", records)
    write_interface(interface)
    shutil.copytree(scratch / "study", new_study)
    print(f"Version {maks.__version__} is held. Run the tests, and commit tests/release.")


def _add_examples(report, examples, study):
    """The catalogue's calls: the one with `tabnum` alone, the declared and the further ones."""
    further = tomllib.loads((files("maks_catalogue") / "examples.toml").read_text("utf-8"))
    calls = [{}, *report.examples, *(row["call"] for row in further.get(report.name, ()))]
    held = [entry["arguments"] for entry in examples.values() if entry["report"] == report.name]
    for call in calls:
        # As the snapshot will have them: with lists in place of tuples.
        arguments = json.loads(json.dumps(dict(call)))
        arguments.pop("tabnum", None)
        if arguments in held:
            continue
        held.append(arguments)
        name = f"{report.name}-{len(held)}"
        example = {"report": report.name, "tabnum": str(len(examples) + 1), "arguments": arguments}
        output = demo.run_example(study, example)
        write_results(name, output.results)
        examples[name] = example | {"data": demo.describe_data(output.data)}
        print(f"Added the example {name}.")


def _demo_study(scratch):
    folder = scratch / "demo"
    folder.mkdir()
    demo.write_demo(folder)
    return demo.open_demo(folder)


if __name__ == "__main__":
    main()
