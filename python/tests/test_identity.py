from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eeglake


def test_two_named_models_never_share_a_view(tmp_path: Path) -> None:
    eeglake.write_features("mine", ["c/r@0"], np.ones((1, 2), np.float32), model="one", lake=tmp_path)
    with pytest.raises(eeglake.EeglakeError, match='model "one", and these with "two"'):
        eeglake.write_features("mine", ["c/r@1000"], np.ones((1, 2), np.float32), model="two", lake=tmp_path)


def test_a_history_gives_the_latest_event(tmp_path: Path) -> None:
    for month in [6, 1]:
        columns = {"event_time": pd.to_datetime([f"2020-{month:02}-01"], utc=True), "dose": [month]}
        eeglake.write_features(
            "doses", ["c/s1"], columns=columns, key="subject_id", history=True, lake=tmp_path
        )
    assert eeglake.read_features("doses", ["c/s1"], lake=tmp_path)["dose"].tolist() == [6]
    assert len(eeglake.read_features("doses", lake=tmp_path)) == 2


def test_an_infinite_float16_is_refused(tmp_path: Path) -> None:
    with pytest.raises(eeglake.EeglakeError, match="must be finite"):
        eeglake.write_features("v", ["c/r@0"], np.array([[1, np.inf]], np.float16), lake=tmp_path)
