"""Simulated files in the makers' binary formats, written a sample at a time from their descriptions."""

import io
import json
import struct
import zipfile
from functools import reduce
from operator import xor

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-03-14 09:00")
UNIX_S = 1_710_406_800


def counts(n, seed=0):
    """Samples around 1 g, at 256 counts to the g."""
    return np.random.default_rng(seed).integers(-100, 100, (n, 3)) + np.array([0, -30, 256])


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return content.getvalue()


def twelve_bits(numbers):
    digits = "".join(f"{number & 0xFFF:03X}" for number in np.ravel(numbers).tolist())
    return digits + "0" * (len(digits) % 2)


def record(kind, second, payload):
    body = struct.pack("<BBIH", 0x1E, kind, UNIX_S + second, len(payload)) + payload
    return body + bytes([reduce(xor, body) ^ 0xFF])


def activity(samples, rate=30, kind=26, first=0):
    """A record for each second."""
    encode = {
        0: lambda part: bytes.fromhex(twelve_bits(part[:, [1, 0, 2]])),
        26: lambda part: part.astype("<i2").tobytes(),
        27: lambda part: bytes.fromhex(twelve_bits(part)),
    }[kind]
    return [
        record(kind, first + k // rate, encode(samples[k : k + rate])) for k in range(0, len(samples), rate)
    ]


def gt3x(records, member="log.bin", **changes):
    info = {"Serial_Number": "TAS1", "Sample_Rate": 30, "Start_Date": 638460036000000000} | changes
    text = "".join(
        f"{key.replace('_', ' ')}: {value}\r\n" for key, value in info.items() if value is not None
    )
    return zipped({"info.txt": text, member: b"".join(records)})


def cwa(samples, true_rate=100.0, layout=0x32, fractions=True):
    """Nominally at 100 Hz. Without `fractions`, as old firmware writes it."""
    size, blocks = {0x30: 120, 0x32: 80, 0x62: 40}[layout], []
    for number, first in enumerate(range(0, len(samples), size)):
        part = samples[first : first + size]
        second, fraction = divmod(first / true_rate, 1)
        offset = (
            -int(int(fraction * 0x8000) / 0x8000 * 100) if fractions else round(second * true_rate) - first
        )
        t = START + pd.Timedelta(seconds=second)
        stamp = (t.year - 2000) << 26 | t.month << 22 | t.day << 17 | t.hour << 12 | t.minute << 6 | t.second
        if layout == 0x30:  # with an exponent of 1
            payload = ((part >> 1 & 0x3FF) @ [1, 1 << 10, 1 << 20] | 1 << 30).astype("<u4")
        else:
            payload = (np.c_[-part, part * 8] if layout == 0x62 else part).astype("<i2")
        flagged, scale = fractions * (0x8000 | int(fraction * 0x8000)), (layout == 0x62) * (3 << 13)
        fields = (b"AX", 508, flagged, 1, number, stamp, scale, 0, 0, 0, 0x4A, layout, offset, len(part))
        block = struct.pack("<2sHHIIIHHBBBBhH", *fields) + payload.tobytes().ljust(480, b"\0")
        blocks.append(block + struct.pack("<H", -sum(struct.unpack("<255H", block)) & 0xFFFF))
    return b"MD\xfc\x03".ljust(1024, b"\0") + b"".join(blocks)


def geneactiv(samples, rate="50.0", note=""):
    calibration = "".join(f"{axis} gain:25600\n{axis} offset:100\n" for axis in "xyz")
    text = (
        f"Device Identity\nDevice Type:GENEActiv\n\nMeasurement Frequency:{rate} Hz\nSubject Notes:{note}\n\n"
        + "Unused:\n" * 40  # the header has 59 lines
        + f"Calibration Data\n{calibration}Volts:50\nLux:1000\n\n"
        + f"Memory Status\nNumber of Pages:{len(samples) // 300}\n\n"
    )
    for page in range(len(samples) // 300):
        time = START + pd.Timedelta(seconds=round(page * 300 / float(rate.replace(",", ".")), 1))
        digits = twelve_bits(np.c_[samples[300 * page : 300 * page + 300] + 1, [0xABC] * 300])
        text += (
            f"Recorded Data\nDevice Unique Serial Code:1\nSequence Number:{page}\n"
            f"Page Time:{time:%Y-%m-%d %H:%M:%S}:{time.microsecond // 1000:03}\nUnassigned:\n"
            f"Temperature:25\nBattery voltage:4\nDevice Status:Recording\n"
            f"Measurement Frequency:{rate}\n{digits}\n"
        )
    return text.replace("\n", "\r\n").encode("cp1252")


def movesense(samples, logbook=False):
    """At 50 Hz, in packets of 4."""
    vectors = [dict(zip("xyz", row, strict=True)) for row in (samples / 256 * 9.80665).tolist()]
    packets = [
        {"Timestamp": 599_000 + 20 * k, "ArrayAcc": vectors[k : k + 4]} for k in range(0, len(vectors), 4)
    ]
    if logbook:
        return json.dumps(
            {"Meas": {"IMU6": [{"ArrayGyro": vectors[:4], **each} for each in packets]}}
        ).encode()
    return json.dumps({"data": [{"acc": each} for each in packets]}).encode()
