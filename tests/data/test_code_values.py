"""A `code` function gets Y and N, and is told so if it tests for the file's own codes."""

from maks._evidence.conformance.studies import result, tiny_study

AE = "USUBJID|AEBODSYS|AEDECOD|AESTDTC|AESER\nA1|C|T|2020-04-01|1\nA2|C|T|2020-04-01|0"


def test_a_function_that_tests_for_the_code_is_warned():
    output = tiny_study(ae=AE).ae(1, code=lambda ae: ae[ae["AESER"] == "1"])
    assert 'AESER is "1" in the data, but code gets it as "Y"' in output.warnings[0]


def test_a_function_that_tests_for_y_is_not():
    output = tiny_study(ae=AE).ae(1, code=lambda ae: ae[ae["AESER"] == "Y"].head(1))
    assert (result(output, "n", ARMCD="A"), output.warnings) == (1, [])
