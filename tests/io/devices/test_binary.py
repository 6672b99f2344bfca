import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import read_recording
from tests.io.devices.files import (
    START,
    activity,
    counts,
    cwa,
    geneactiv,
    gt3x,
    movesense,
    record,
    twelve_bits,
    zipped,
)

COUNTS = counts(600)
ASLEEP, AWAKE = b"\x08", b"\x09"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("binary") / "device.dat"

    def read(content, **options):
        path.write_bytes(content)
        return read_recording(path, **options)

    return read


def without(rows, samples=COUNTS):
    expected = samples / 256
    expected[rows] = np.nan
    return expected


class TestActiGraph:
    def test_the_example_of_the_description(self, read):
        recording = read(
            gt3x(
                [bytes.fromhex("00 60 08 EB D0 07 00 9E BF 00 70 08 EB F0")],
                "activity.bin",
                Serial_Number="NEO1",
            )
        )
        expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
        assert_array_equal(recording.acceleration.round(3), expected)

    @given(
        st.integers(0, 99), st.sampled_from([0, 26, 27]), st.sampled_from([25, 30, 100]), st.integers(0, 40)
    )
    def test_records_of_any_kind_with_any_padding(self, read, seed, kind, rate, padding):
        samples = counts(4 * rate + seed % rate, seed)
        records = [
            each + bytes(padding) + record(2, 0, b"\x1e\x10") for each in activity(samples, rate, kind)
        ]
        recording = read(gt3x(records, Sample_Rate=rate))
        assert (recording.fs, recording.start_time) == (rate, START)
        assert_array_equal(recording.acceleration, samples / 256)

    def test_the_old_layout(self, read):
        samples = counts(300_001)  # more than one piece, and half a byte left over
        recording = read(
            gt3x([bytes.fromhex(twelve_bits(samples[:, [1, 0, 2]]))], "activity.bin", Serial_Number="X")
        )
        assert (recording.fs, recording.start_time) == (30, START)
        assert_array_equal(recording.acceleration, samples / 341)

    @pytest.mark.parametrize(
        ("info", "scale"),
        [
            *(({"Serial_Number": name + "1"}, 341) for name in ("NEO", "CLE", "MRA")),
            ({"Serial_Number": "MOS2"}, 256),
            ({"Serial_Number": "NEO1", "Acceleration_Scale": "256,0"}, 256),
        ],
    )
    def test_the_scale_is_stated_or_known_by_the_serial_number(self, info, scale, read):
        assert_array_equal(read(gt3x(activity(COUNTS), **info)).acceleration, COUNTS / scale)

    def test_the_logs_own_scale_and_rate_come_first(self, read):
        records = [record(21, 0, bytes.fromhex("00 00 37 00 00 00 40 09")), *activity(COUNTS)]
        with pytest.warns(UserWarning, match="states 100 Hz.* 30 samples.* states 341 counts.* 256"):
            recording = read(gt3x(records, Acceleration_Scale=341, Sample_Rate=100))
        assert_array_equal(recording.acceleration, COUNTS / 256)

    def test_idle_sleep_is_missing_but_recorded_stillness_is_not(self, read):
        samples = np.r_[COUNTS[:300], [COUNTS[299]] * 300]
        records = activity(samples)
        records[3:6] = [record(3, 3, ASLEEP), record(26, 4, b"Z"), record(3, 6, AWAKE)]
        assert_array_equal(read(gt3x(records)).acceleration, without(np.s_[90:180], samples))

    def test_fs_resamples(self, read):
        assert_allclose(read(gt3x(activity(COUNTS)), fs=60).acceleration[::2], COUNTS / 256, atol=1e-9)

    @pytest.mark.parametrize("place", [0, 3, 6, 50])
    def test_a_damaged_record_is_a_gap(self, place, read):
        records = activity(COUNTS)
        records[5] = bytes(byte ^ 0x55 * (k == place) for k, byte in enumerate(records[5]))
        with pytest.warns(UserWarning, match=r"189 of its 3,780 bytes .* about 1 s"):
            assert_array_equal(read(gt3x(records)).acceleration, without(np.s_[150:180]))

    def test_records_are_placed_by_their_time_and_count_once(self, read):
        records = activity(COUNTS)
        with pytest.warns(UserWarning, match="2 seconds come twice"):
            assert_array_equal(read(gt3x(records[8:] + records[:10])).acceleration, COUNTS / 256)

    @pytest.mark.parametrize(
        ("content", "message"),
        [
            (gt3x([record(3, 0, ASLEEP)]), "holds no samples"),
            (gt3x([b"\x1e" * 5000]), "holds no samples"),
            (gt3x(activity(COUNTS), Serial_Number="XYZ"), "no usable Acceleration Scale"),
            (gt3x(activity(COUNTS), Sample_Rate=0), "0 Hz, which no sensor has"),
            (gt3x([bytes(90)], "activity.bin", Start_Date=0), "year 0|year 1,"),
            (gt3x(activity(COUNTS) + activity(COUNTS, first=10**7)), "jumps by 115.74 days"),
            (gt3x([*activity(COUNTS), record(3, 20, ASLEEP), *activity(COUNTS, first=10**9)]), "jumps by"),
            (gt3x(activity(COUNTS))[:-100], "truncated"),
        ],
        ids=lambda value: value if isinstance(value, str) else "",
    )
    def test_refusals(self, content, message, read):
        with pytest.raises(ValueError, match=rf"device\.dat: .*({message})"):
            read(content)


class TestAxivity:
    @given(st.floats(94, 106), st.sampled_from([0x30, 0x32, 0x62]), st.integers(2000, 2200))
    def test_any_true_rate_and_last_block(self, read, rate, layout, n):
        samples = counts(n) // 2 * 2
        samples[:, 0] = np.rint(40 * np.sin(np.arange(n) / 9)) * 2
        recording = read(cwa(samples, rate, layout))
        assert (recording.fs, recording.start_time) == (pytest.approx(rate, abs=0.002), START)
        assert_allclose(recording.acceleration[: n - 1], samples[:-1] / 256, atol=0.005)

    def test_old_firmware_stamps_whole_seconds(self, read):
        recording = read(cwa(counts(6000), 97.5, fractions=False))
        assert recording.fs == pytest.approx(97.5, abs=0.03)
        assert np.isfinite(recording.acceleration).all()

    def test_a_damaged_block_is_a_gap_and_unused_ones_are_nothing(self, read):
        content = bytearray(cwa(COUNTS) + b"\xff" * 512 + bytes(512))
        content[1024 + 2 * 512 + 99] ^= 1
        with pytest.warns(UserWarning, match=r"1 of its 10 blocks are damaged, so about 0\.8 s"):
            missing = np.flatnonzero(np.isnan(read(bytes(content)).acceleration[:, 0]))
        assert (missing[0], missing[-1]) == pytest.approx((160, 239), abs=1)

    def test_a_truncated_file_gives_its_whole_blocks(self, read):
        with pytest.warns(UserWarning, match="truncated in block 8"):
            assert len(read(cwa(COUNTS)[:-100]).acceleration) == 560
        with pytest.raises(ValueError, match="no samples"):
            read(cwa(COUNTS)[:1100])


class TestGENEActiv:
    @pytest.mark.parametrize("rate", ["50.0", "50,0", "85,7"])
    @pytest.mark.parametrize(
        "note", ["", "café", "two\nlines", "\nx gain:1\nMeasurement Frequency:9", '5" tall\0\0']
    )
    def test_any_locale_and_note(self, rate, note, read):
        recording = read(geneactiv(COUNTS, rate, note))
        assert (recording.fs, recording.start_time) == (
            pytest.approx(float(rate.replace(",", ".")), abs=0.02),
            START,
        )
        assert_allclose(recording.acceleration, COUNTS / 256, atol=1e-6)

    def test_a_damaged_page_is_a_gap(self, read):
        samples = counts(900)
        with pytest.warns(UserWarning, match=r"1 of its 3 pages are not whole, so 6\.0 s"):
            recording = read(geneactiv(samples).replace(b"09:00:06:000", b"09:00:6?:000"))
        assert_array_equal(recording.acceleration, without(np.s_[300:600], samples))

    def test_a_truncated_file_gives_its_whole_samples(self, read):
        with pytest.warns(UserWarning, match=r"truncated.* 2\.0 s are lost"):
            assert_array_equal(read(geneactiv(COUNTS)[:-1195]).acceleration, COUNTS[:500] / 256)


@pytest.mark.parametrize("logbook", [False, True])
def test_movesense(logbook, read):
    recording = read(movesense(COUNTS, logbook))
    assert (recording.format, recording.fs) == ("Movesense", 50)
    assert_allclose(recording.acceleration, COUNTS / 256, atol=1e-9)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"study/a.bin": content})])
@pytest.mark.parametrize("content", [cwa(COUNTS), geneactiv(COUNTS), gt3x(activity(COUNTS))], ids=range(3))
def test_binary_files_may_be_compressed(pack, content, read):
    assert_array_equal(read(pack(content)).acceleration, read(content).acceleration)
