import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sksamd.datasets import load_iuwds

SENSORS = {"wrist": "lw", "hip": "lh", "left_ankle": "la", "right_ankle": "ra"}


@pytest.fixture
def table():
    """A simulated subject in the published layout."""
    activity = np.repeat([99, 77, 1, 2, 3, 4], [1100, 1000, 2100, 1500, 900, 1000])
    names = [f"{prefix}_{axis}" for prefix in SENSORS.values() for axis in "xyz"]
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(len(activity), 12)).round(3), columns=names)
    table.insert(0, "time_s", np.arange(1, len(activity) + 1) / 100)
    table.insert(0, "activity", activity)
    return table


@pytest.mark.parametrize("sensor", SENSORS)
def test_each_sensor_is_read_by_column_name(tmp_path, table, sensor):
    table.to_csv(tmp_path / "id00b70b13.csv", index=False)
    table.iloc[:, ::-1].to_csv(tmp_path / "idff99de96.csv", index=False)
    (tmp_path / "participant_demog.csv").write_text("subj_id,age\n")
    iuwds = load_iuwds(tmp_path, sensor=sensor)
    assert iuwds.activity.tolist() == ["walking", "walking", "downstairs", "driving"] * 2
    assert iuwds.target.tolist() == [1, 1, 1, 0] * 2
    assert iuwds.groups.tolist() == ["id00b70b13"] * 4 + ["idff99de96"] * 4
    samples = table.filter(like=f"{SENSORS[sensor]}_").to_numpy()
    assert_allclose(iuwds.data, [samples[i : i + 1000].T for i in (2100, 3100, 4200, 6600)] * 2, atol=1e-6)


def test_no_window_spans_missing_rows(tmp_path, table):
    table.drop(range(2500, 3000)).to_csv(tmp_path / "id00b70b13.csv", index=False)
    assert load_iuwds(tmp_path).start_s.tolist() == [30, 42, 66]


def test_bad_input_is_explained(tmp_path, table):
    table.drop(columns="lh_y").to_csv(tmp_path / "id00b70b13.csv", index=False)
    with pytest.raises(ValueError, match=r"id00b70b13.*lh_y"):
        load_iuwds(tmp_path, sensor="hip")
    pd.concat([table, table]).to_csv(tmp_path / "id00b70b13.csv", index=False)
    with pytest.raises(ValueError, match=r"id00b70b13.*backwards"):
        load_iuwds(tmp_path)
    with pytest.raises(ValueError, match="sensor='knee' must be one of 'wrist'"):
        load_iuwds(tmp_path, sensor="knee")
