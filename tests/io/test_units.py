import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfiltfilt

from sksamd.io._units import guess_unit, settle_unit
from tests.io.text import G

GRAVITY = np.array([0, 0.6, 0.8])


def running(amplitude):
    """Simulated movement without gravity, at 50 Hz."""
    return amplitude * np.sin(2 * np.pi * 2.7 * np.arange(3000)[:, None] / 50 + np.array([0, 1, 2]))


@pytest.mark.parametrize("amplitude", [0.01, 1, 2.5])
@pytest.mark.parametrize(("scale", "unit"), [(1, "g"), (G, "m/s^2"), (1000, "mg"), (256, "counts")])
def test_unit_is_found_at_rest_and_in_vigorous_clipped_movement(amplitude, scale, unit):
    assert guess_unit(np.clip(GRAVITY + running(amplitude), -2, 2) * scale, 50) == unit


@pytest.mark.parametrize("amplitude", [0.001, 0.8, 8])
def test_movement_of_about_one_g_does_not_pass_for_gravity(amplitude):
    assert guess_unit(running(amplitude) + 0.02, 50) == "gravity-free"


@pytest.mark.parametrize("divisor", [G, 1000])
def test_g_divided_again_is_not_called_gravity_free(divisor):
    with pytest.raises(ValueError, match="already in g are divided"):
        settle_unit(guess_unit((GRAVITY + running(0.3)) / divisor, 50), None)


def test_missing_and_zero_rows_are_ignored():
    values = np.full((500_000, 3), np.nan)
    values[:1000] = 0
    assert guess_unit(values, 50) is None
    values[300_100:301_000] = GRAVITY * G
    assert guess_unit(values, 50) == "m/s^2"


def test_every_activity_of_a_real_wrist(data_dir):
    rows = pd.read_csv(min((data_dir / "wisdm").glob("*.xz")), header=None, comment=";")
    highpass = butter(2, 0.3, "high", fs=20, output="sos")
    for _, activity in rows.groupby(1):
        values = activity[[3, 4, 5]].to_numpy()
        assert guess_unit(values, 20) == "m/s^2"
        assert guess_unit(np.clip(values / G, -2, 2), 20) == "g"
        assert guess_unit(sosfiltfilt(highpass, values, axis=0), 20) == "gravity-free"
