import pandas as pd
import pytest

from maks._input.files import Hints, open_source


@pytest.fixture(scope="session")
def opened():
    """Opens a file, and proves on the way that its recipes and variables agree with its frames."""

    def open_and_prove(path, readers=None, **hints):
        source = open_source(path, Hints(**hints), readers)
        for columns in (list(source.variables)[:-3:-1], None):
            value = path
            for function, arguments in source.recipe(columns):
                value = function(value, **arguments)
            pd.testing.assert_frame_equal(
                value, source.frame(columns), check_exact=True, check_index_type=True
            )
        types = {n: "float64" if v.numeric else "str" for n, v in source.variables.items()}
        assert value.dtypes.astype(str).to_dict() == types
        return source

    return open_and_prove


@pytest.fixture
def text_file(tmp_path, opened):
    def write_and_open(content, name="lb.csv", **hints):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return opened(path, **hints)

    return write_and_open
