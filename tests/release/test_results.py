"""Every example of the released catalogue gives the results that it gave at the release."""

import pandas as pd
import pytest
from held import demo, read_snapshot
from held.results import read_results, result_differences

EXAMPLES = read_snapshot("examples.json")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    demo.write_demo(folder)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return demo.open_demo(folder)


def test_the_demo_study_has_the_released_records(folder):
    current = demo.record_digests(folder)
    changed = [
        f"{dataset}.{variable}"
        for dataset, digests in read_snapshot("demo_records.json").items()
        for variable, digest in digests.items()
        if current.get(dataset, {}).get(variable) != digest
    ]
    assert changed == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_the_released_results(study, name):
    example = EXAMPLES[name]
    output = demo.run_example(study, example)
    differences = result_differences(read_results(name), output.results)
    differences += demo.data_differences(example["data"], output.data)
    if differences:
        call = f"{example['report']} with {example['arguments']} differs from the release:"
        pytest.fail("\n".join([call, *differences]), pytrace=False)


def ages(*rows):
    return pd.DataFrame(rows, columns=["ARMCD", "stat", "value"])


N, MEAN = ("A", "n", 3.0), ("A", "mean", 61.25)


def test_the_order_of_rows_and_the_last_bits_do_not_count():
    assert result_differences(ages(N, MEAN), ages(("A", "mean", 61.25 + 1e-13), N)) == []


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([N, ("A", "mean", 61.250001)], "ARMCD='A', stat='mean': was 61.25, is 61.250001"),
        ([N, ("A", "mean", float("nan"))], "ARMCD='A', stat='mean': was 61.25, is nan"),
        ([N], "ARMCD='A', stat='mean': was 61.25, is absent"),
        ([N, MEAN, ("B", "n", 0.0)], "ARMCD='B', stat='n': was absent, is 0"),
        ([N, MEAN, N], "ARMCD='A', stat='n': was 3, is 3 and 3"),
    ],
)
def test_a_planted_change_of_a_row_is_named(rows, said):
    assert result_differences(ages(N, MEAN), ages(*rows)) == [said]


def test_a_renamed_key_is_named():
    (said,) = result_differences(ages(N), ages(N).rename(columns={"ARMCD": "COLUMN"}))
    assert "COLUMN" in said


def test_the_data_may_gain_a_column_and_nothing_else():
    data = pd.DataFrame({"USUBJID": ["1", "2"], "AGE": [60, 70]})
    released = demo.describe_data(data)
    assert demo.data_differences(released, data.assign(SEX="F")) == []
    assert demo.data_differences(released, data[["USUBJID"]].head(1)) == [
        "The data had 2 records, and have 1.",
        "The data lost the columns AGE.",
    ]
