import numpy as np
import pandas as pd
import pytest

from sksamd.datasets._labelled import load_labelled, recognise


def write(path, labels, column="Activity", fs=20):
    """Ten seconds of each label."""
    times = np.arange(10 * fs * len(labels)) / fs
    table = pd.DataFrame({"t": times, "x": 0.1, "y": 0, "z": 1, column: np.repeat(labels, 10 * fs)})
    table.to_csv(path, index=False)


@pytest.mark.parametrize(
    ("column", "labels", "chosen", "target"),
    [
        ("walking", ["1", "0", "", "1.0", "NaN"], None, [1, 0, 1]),
        ("is_walking", ["TRUE", "False"], None, [1, 0]),
        ("label", ["Walk", "not walking", "non-walking", "no_walk", "ｗａｌｋｉｎｇ"], None, [1, 0, 0, 0, 1]),
        ("Activity", ["upstairs", "Stairs down", "sitting on stairs", "jogging"], None, [1, 1, 0, 0]),
        ("activity_id", ["1", "2.0", "3"], ["2", "3"], [0, 1, 1]),
        ("class", ["marche\u0301.", "MARCHÉ", "assis"], ["Marché"], [1, 1, 0]),
    ],
)
def test_which_labels_are_walking(column, labels, chosen, target, tmp_path):
    write(tmp_path / "ann.csv", labels, column)
    assert load_labelled(tmp_path, walking_labels=chosen).target.tolist() == target


def test_each_file_is_a_subject_and_the_lowest_rate_is_taken(tmp_path):
    write(tmp_path / "id00000001.csv", ["walk", "sit", "sit"], fs=50)
    write(tmp_path / "bob.csv.gz", ["walk", "sit"], fs=25)
    write(tmp_path / "eve.csv", [""])
    assert recognise(tmp_path) == "labelled"
    with pytest.warns(UserWarning, match=r"eve\.csv is left out"):
        windows = load_labelled(tmp_path)
    assert windows.data.shape[1:] == (3, 200)
    assert windows.groups.tolist() == ["bob"] * 2 + ["id00000001"] * 3


def test_unclear_folders_are_explained(tmp_path):
    with pytest.raises(FileNotFoundError, match="holds no CSV"):
        load_labelled(tmp_path)
    write(tmp_path / "ann.csv", ["1", "2"])
    with pytest.raises(ValueError, match=r"None of the labels \['1', '2'\].*walking_labels="):
        load_labelled(tmp_path)
    with pytest.raises(ValueError, match="names 'walk', but the labels are"):
        load_labelled(tmp_path, walking_labels=["walk"])
    write(tmp_path / "ann.csv.gz", ["1", "2"])
    with pytest.raises(ValueError, match="second file of the same name"):
        load_labelled(tmp_path)


@pytest.mark.parametrize("label", ["walker_seated", "gait", "walking without cane", "stand to walk"])
def test_a_label_that_only_might_be_walking_is_asked_about(label, tmp_path):
    write(tmp_path / "ann.csv", ["stairs", label, "sit"])
    with pytest.raises(ValueError, match=f"unclear whether '{label}' is walking.*walking_labels="):
        load_labelled(tmp_path)


def test_a_subject_in_another_format_is_not_dropped_in_silence(tmp_path):
    write(tmp_path / "ann.csv", ["walk", "sit"])
    (tmp_path / "bob.mat").touch()
    with pytest.warns(UserWarning, match=r"Passed over bob\.mat"):
        load_labelled(tmp_path)
