import pandas as pd
import pytest

import maks
from maks._input.files.xpt_out import write_xpt


@pytest.mark.parametrize("extension", ["xpt", "parquet", "csv"])
def test_the_caller_can_change_what_was_read(tmp_path, extension):
    path, dm = tmp_path / f"dm.{extension}", pd.DataFrame({"USUBJID": ["A"], "AGE": [1.0]})
    if extension == "xpt":
        write_xpt(dm, path, name="DM")
    else:
        getattr(dm, f"to_{extension}")(path, index=False)
    df = maks.read(path)
    df.loc[0, "AGE"], df.loc[0, "USUBJID"] = 99, "B"
    assert df.to_numpy().tolist() == [["B", 99]]
