"""Whatever happens to a file, it gives a recording or a ValueError that names it."""

import bz2
import gzip
import lzma
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sksamd import read_recording
from tests.io.devices.files import activity, counts, cwa, geneactiv, gt3x, movesense, zipped
from tests.io.devices.test_exports import EXPORTS as TABLES
from tests.io.devices.test_exports import K, xsens
from tests.io.test_containers import EXPORTS, phyphox
from tests.io.text import seconds, table

COUNTS = counts(900)
VALUES = (COUNTS[:300] / 256).round(3)
PLAIN = table("time,x,y,z", seconds(), VALUES).encode()
CHECKSUMMED = {"cwa": cwa(COUNTS), "log.bin": b"".join(activity(COUNTS))}
FILES = {
    **{f"{name} {number}": export(VALUES).encode() for number, (name, export) in enumerate(TABLES)},
    **{module.__name__: module.compress(PLAIN) for module in (gzip, bz2, lzma)},
    "plain": PLAIN,
    "counter": xsens(K, [""] * 300, VALUES).encode(),
    "cwa": cwa(COUNTS, 97, 0x30),
    "geneactiv": geneactiv(COUNTS),
    "gt3x": gt3x(activity(COUNTS)),
    "movesense": movesense(COUNTS[:80]),
}
ARCHIVES = {**{app: export(VALUES) for app, export in EXPORTS.items()}, "paused": phyphox(VALUES)}

INSERTS = st.one_of(
    st.binary(max_size=4), st.sampled_from([b"\n", b'"', b",", b"-", b"e99", b"nan", b"9" * 12])
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 4, 100, 10**6]), INSERTS), min_size=1, max_size=3
)


def damaged(content, edits):
    for place, n_deleted, inserted in edits:
        at = int(place**3 * len(content))  # mostly in the header
        content = content[:at] + inserted + content[at + n_deleted :]
    return content


@pytest.fixture(scope="module")
def attempt(tmp_path_factory):
    path = tmp_path_factory.mktemp("damage") / "spoilt"

    def attempt(content):
        """The recording, or None if it is refused; and the warnings."""
        path.write_bytes(content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                recording = read_recording(path)
            except ValueError as error:
                assert str(error).startswith(f"{path}: ")
                return None, caught
        assert not np.isinf(recording.acceleration).any()
        return recording, caught

    return attempt


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=15)
@given(EDITS)
def test_a_file(attempt, name, edits):
    attempt(damaged(FILES[name], edits))


@pytest.mark.parametrize("name", ARCHIVES)
@given(st.integers(0, 9), EDITS)
def test_a_member_of_an_archive(attempt, name, number, edits):
    members = ARCHIVES[name]
    member = [*members][number % len(members)]
    attempt(zipped(members | {member: damaged(members[member].encode(), edits)}))


@pytest.mark.parametrize("name", CHECKSUMMED)
@given(st.integers(1024, 5000), st.integers(1, 255), st.booleans())
def test_checksums_keep_out_wrong_values_and_the_loss_is_told(attempt, name, place, flip, cut):
    content = bytearray(CHECKSUMMED[name])
    content[place] ^= flip
    content = bytes(content[: place + 1] if cut else content)
    recording, caught = attempt(content if name == "cwa" else gt3x([content]))
    if recording is not None:
        assert "lost" in str(caught[0].message)
        first = round(recording.start_time.microsecond / 1e6 * recording.fs)
        error = recording.acceleration - COUNTS[first : first + len(recording.acceleration)] / 256
        assert np.nanmax(np.abs(error)) < 0.02


@pytest.mark.parametrize(
    "times",
    [
        [0, 1e-300, 2e-300, 1e19],
        [0, 1e308, -1e308],
        [f"{'9' * 11} days 00:00:0{k / 50:.2f}" for k in range(50)],
        [f"{'9' * 30} days 00:00:0{k / 50:.2f}" for k in range(50)],
        ["x" + " " * 30_000 + "1"] * 50,
    ],
    ids=["tiny steps", "huge steps", "days past 64 bits of nanoseconds", "days past 64 bits", "long cells"],
)
def test_absurd_times_are_refused(attempt, times):
    assert attempt(table("time,x,y,z", times, VALUES[: len(times)]).encode())[0] is None
