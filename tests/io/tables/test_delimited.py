"""However a table is saved, it reads as the clean one or is refused by name and row."""

import bz2
import gzip
import lzma
import re
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sksamd import read_recording
from sksamd.io.tables import _text
from tests.io.text import seconds, stamps, table, with_line

pytestmark = pytest.mark.usefixtures("parser")


@pytest.fixture
def clean(acc):
    return table("time,x,y,z", seconds(), acc)


def insert(text, number, line):
    return with_line(text, number, line + "\n" + text.split("\n")[number - 1])


def quote_all(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


def add_column(text, cell):
    return text.replace("\n", f",{cell}\n")


SAVED_AS = {
    "clean": lambda t: t,
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "code page": lambda t: add_column(t, "Gehen über").encode("cp1252"),
    "shift-jis": lambda t: add_column(t, "歩行表").encode("cp932"),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no final line end": lambda t: t.rstrip(),
    "decimal comma": lambda t: t.replace(",", ";").replace(".", ","),
    "quoted decimal comma": lambda t: quote_all(t).replace(".", ","),
    "bars": lambda t: t.replace(",", "|"),
    "aligned with spaces": lambda t: t.replace(",", "   ").replace("\n", " \n  "),
    "space after comma": lambda t: t.replace(",", ", "),
    "trailing separator": lambda t: add_column(t, ""),
    "semicolon ending each row": lambda t: t.replace("\n", ";\n"),
    "line break in a cell": lambda t: with_line(add_column(t, '"a\nb"'), 1, "time,x,y,z,note").replace(
        '\nb"', "", 1
    ),
    "title": lambda t: "Study 12, visit 3\nGain,1,2,3\n\n" + t,
    "sep line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "commented header": lambda t: "# " + t,
    "row of units": lambda t: insert(t, 2, "s,g,g,g"),
    "empty rows": lambda t: insert(insert(t, 200, "  "), 5, "") + ",,,\n,,,\n",
    "header again": lambda t: insert(t, 150, "time,x,y,z"),
    "comment": lambda t: insert(t, 150, "# paused"),
    "typographic minus": lambda t: t.replace("-", "−"),
    "padded with NUL": lambda t: t + "\0" * 500,
}


@pytest.mark.parametrize("block_bytes", [_text.BLOCK_BYTES, 2001])
@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_any_saving_gives_the_clean_result(saved_as, block_bytes, clean, acc, write, monkeypatch):
    monkeypatch.setattr(_text, "BLOCK_BYTES", block_bytes)
    recording = read_recording(write(SAVED_AS[saved_as](clean)))
    assert recording.fs == 50
    assert_allclose(recording.acceleration, acc, rtol=1e-15)


@pytest.mark.parametrize("cells", ["0,0,0", ",,", "NaN,0.1,1", "0.1,n/a,1", "0.1,0.2,inf", "0.1,-3.4e38,1"])
@pytest.mark.parametrize("row", [0, 100])
def test_an_unusable_row_is_missing_and_its_neighbours_stay(cells, row, clean, acc, write):
    recording = read_recording(write(with_line(clean, row + 2, f"{row / 50},{cells}")))
    acc[row] = np.nan
    assert_allclose(recording.acceleration, acc, rtol=1e-15)


def test_without_times_an_empty_row_keeps_its_place(acc, write):
    text = with_line(table("x,y,z", acc), 12, ",,") + ",,\n\n"
    acc[10] = np.nan
    assert_allclose(read_recording(write(text), fs=50).acceleration, acc, rtol=1e-15)


@pytest.mark.parametrize("block_bytes", [_text.BLOCK_BYTES, 2001])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.0,0.1,0.2,0.9", "time runs backwards"),
        ("4.94,0.1,#DIV/0!,0.9", "'#DIV/0!' in column 'y' is not a number"),
        ("4.94,0.1,0.2", "has 3 of 4 cells"),
        ("4.94,0,1,0,2,0,9", "decimal commas"),
        (",0.1,0.2,0.9", "'' in column 'time'"),
        ("Total,12,13,270", "'Total' in column 'time'"),
    ],
)
def test_a_faulty_row_is_named_by_its_line(line, message, block_bytes, clean, write, monkeypatch):
    monkeypatch.setattr(_text, "BLOCK_BYTES", block_bytes)
    text = with_line("A title\n" + insert(clean, 20, ""), 251, line)
    with pytest.raises(ValueError, match=rf"walk\.csv: In row 251, .*{message}"):
        read_recording(write(text))


@pytest.mark.parametrize("end", ["6.0,0.1", "6.0,0.1,0.2,", "6.0,0.1,0.2,-", "6"])
def test_a_file_cut_in_a_row_is_truncated(end, clean, write):
    with pytest.raises(ValueError, match="row 302, the file is truncated"):
        read_recording(write(clean + end))


def test_a_last_number_with_too_few_decimals_is_truncated(acc, write):
    text = table("time,x,y,z", seconds(), np.char.mod("%.5f", acc))
    assert_allclose(read_recording(write(text[:-1])).acceleration, acc)
    with pytest.raises(ValueError, match="row 301, the file is truncated"):
        read_recording(write(text[:-3]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: "", "empty"),
        (lambda t: "\n \n", "empty"),
        (lambda t: "time,x,y,z\n", "no samples"),
        (lambda t: gzip.compress(t.encode())[:-100], "truncated"),
        (lambda t: "Dear colleague,\nthe data follows.\n", "no table"),
        (lambda t: np.random.default_rng(0).bytes(5000), "no table"),
        (
            lambda t: with_line(add_column(t, "a"), 200, '3.96,0.1,0.2,0.9,"a'),
            "row 200, a quote is not closed",
        ),
        (lambda t: "time,x,y,z\n0,0,0,0\n0.02,0,0,0\n", "every row is zero"),
        (lambda t: 'time,x,y,z\n0,12,250,"1,028"\n0.02,9,240,990\n', "'1,028' is ambiguous"),
    ],
)
def test_unusable_files_are_refused(spoil, message, clean, write):
    with pytest.raises(ValueError, match=rf"walk\.csv: .*{message}"):
        read_recording(write(spoil(clean)))


def test_unmistakable_thousands_are_read(write):
    text = table(
        "time;x;y;z", seconds(), [12] * 300, [-250] * 300, ["1.028,5", "1\u00a0028,5"] * 150, sep=";"
    )
    assert_array_equal(read_recording(write(text)).acceleration, [[0.012, -0.25, 1.0285]] * 300)


def test_text_times_survive_blocks_and_joined_files(acc, write, monkeypatch):
    monkeypatch.setattr(_text, "BLOCK_BYTES", 2001)
    text = table("time,x,y,z", stamps("2024-02-01 23:59:57", "%d/%m/%Y %H:%M:%S.%L"), acc)
    recording = read_recording(write(insert(text, 100, "time,x,y,z")))
    assert str(recording.start_time) == "2024-02-01 23:59:57"
    assert_allclose(recording.acceleration, acc, rtol=1e-15)
    with pytest.raises(ValueError, match="row 280, 'soon' is not a time"):
        read_recording(write(with_line(text, 280, "soon,0,0,1")))


def test_a_jump_of_years_is_refused_before_allocating(acc, write):
    path = write(table("time,x,y,z", 1.6e9 + seconds() + 1e8 * (np.arange(300) >= 200), acc))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"row 202, the clock jumps by 1,157\.41 days"):
            read_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
