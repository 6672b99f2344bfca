import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn.exceptions import NotFittedError
from sklearn.metrics import f1_score

from sksamd import WalkingDetector, evaluate_recordings
from sksamd.walking.detection import _detector
from sksamd.walking.evaluation._scores import count_matches
from tests.walking.gaits import labelled_walks

RECORDINGS, LABELS, STEPS = labelled_walks(4)
GROUPS = ["ann", "bob", "ann", "cy"]
TRUNK = WalkingDetector.pretrained("trunk")
TIMES = st.lists(st.integers(0, 40), unique=True, max_size=12).map(lambda ticks: np.sort(ticks) / 8)


@given(TIMES, TIMES)
def test_steps_are_matched_as_well_as_can_be(true, found):
    near = np.abs(true[:, np.newaxis] - found) <= 0.25
    assert count_matches(true, found) == near[linear_sum_assignment(near, maximize=True)].sum()


def test_the_scores_are_those_of_detect():
    labels = [np.where(each, "walking", "sitting") for each in LABELS]
    labels[0][200:300], labels[1][200:300], labels[2][:100] = "running", "", "walking"
    steps = [STEPS[0][::2], STEPS[1], None, STEPS[3] + 0.3]
    result = evaluate_recordings(TRUNK, RECORDINGS, labels, GROUPS, steps, fs=20, cv="prefit")
    found = [TRUNK.detect(each, 20) for each in RECORDINGS]
    truth, calls = (
        np.concatenate(labels)[10::20],
        np.concatenate([each.seconds["walking"].to_numpy(bool) for each in found]),
    )
    scored = np.isin(truth, ["walking", "sitting"])
    assert result.summary["seconds_f1"] == pytest.approx(f1_score(truth[scored] == "walking", calls[scored]))
    errors = [abs(len(found[i].steps) / len(steps[i]) - 1) for i in (0, 1, 3)]
    assert result.summary["step_count_error"] == pytest.approx(np.mean(errors))
    assert result.scores["steps_f1"].tolist() == pytest.approx([2 / 3, 1, 0], abs=0.15)
    assert repr(result).startswith("4 recording(s) in 3 group(s): F1 of seconds 0.9")
    assert len(result.plot(pytest.importorskip("matplotlib.figure").Figure().subplots()).get_xticks()) == 3


def test_no_fold_learns_from_the_group_that_it_scores(monkeypatch):
    seen = []

    def learn(network, recordings):
        seen.append({len(each.steps_s) for each in recordings})
        return network

    monkeypatch.setattr(_detector, "fine_tune", learn)
    detector = WalkingDetector(walking_label=7)
    result = evaluate_recordings(detector, RECORDINGS, [5 + 2 * each for each in LABELS], GROUPS, STEPS, 20)
    counts = [len(each) for each in STEPS]
    expected = [{n for n, group in zip(counts, GROUPS, strict=True) if group != out} for out in set(GROUPS)]
    assert sorted(map(sorted, seen)) == sorted(map(sorted, expected))
    assert result.recordings["true_steps"].tolist() == counts and result.summary["steps_f1"] > 0.95
    assert not hasattr(detector, "classes_")


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"groups": GROUPS[:3]}, ValueError, "groups has 3 entries for 4"),
        ({"groups": [1, 2, None, 3]}, ValueError, r"recordings\[2\] needs one group"),
        ({"groups": [1] * 4}, ValueError, "cannot split 1 group"),
        ({"cv": [([0, 1], [2, 3])]}, ValueError, "trains and tests on group 'ann'"),
        ({"cv": "loso"}, ValueError, "must be 'prefit'"),
        ({"cv": "prefit"}, NotFittedError, "not fitted"),
        ({"steps": [None, None, None, [41]]}, ValueError, r"recordings\[3\]: It lasts 40 s"),
        ({"detector": "wrist"}, TypeError, "must be a WalkingDetector"),
    ],
)
def test_bad_input_is_named(change, error, message):
    usual = {
        "detector": WalkingDetector(),
        "recordings": RECORDINGS,
        "labels": LABELS,
        "groups": GROUPS,
        "fs": 20,
    }
    with pytest.raises(error, match=message):
        evaluate_recordings(**usual | change)
