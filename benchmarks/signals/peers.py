"""Each field's own tool, told what the signal is. Each gives times, rates in Hz, and where it is sure."""

import librosa
import neurokit2 as nk
import numpy as np
import parselmouth
from scipy.signal import resample_poly
from ssqueezepy import extract_ridges, ssq_stft

VOICE_HZ = (50, 500)


def _per_minute(record, rates):
    return np.arange(len(rates)) / record.fs, np.nan_to_num(np.asarray(rates)) / 60, None


def _across_pauses(times, rates):
    voiced = rates > 0
    return times, np.interp(times, times[voiced], rates[voiced]), voiced


def neurokit_ecg(record):
    return _per_minute(record, nk.ecg_process(record.x, record.fs)[0]["ECG_Rate"])


def neurokit_ppg(record):
    x = np.atleast_2d(record.x)[0]
    return _per_minute(
        record,
        nk.signal_rate(
            nk.ppg_findpeaks(nk.ppg_clean(x, record.fs), record.fs)["PPG_Peaks"], record.fs, len(x)
        ),
    )


def neurokit_breath(record):
    return _per_minute(record, nk.rsp_rate(nk.rsp_clean(record.x, record.fs), sampling_rate=record.fs))


def praat(record):
    pitch = parselmouth.Sound(record.x, record.fs).to_pitch(0.005, *VOICE_HZ)
    return _across_pauses(pitch.xs(), pitch.selected_array["frequency"])


def praat_default(record):
    pitch = parselmouth.Sound(record.x, record.fs).to_pitch()
    return _across_pauses(pitch.xs(), pitch.selected_array["frequency"])


def pyin(record):
    hop = round(record.fs / 100)
    rates = librosa.pyin(
        record.x, fmin=VOICE_HZ[0], fmax=VOICE_HZ[1], sr=record.fs, frame_length=1024, hop_length=hop
    )[0]
    return _across_pauses(np.arange(len(rates)) * hop / record.fs, np.nan_to_num(rates))


def ssqueezepy_in(low, high, window_s):
    """The strongest ridge in a band, which ssqueezepy must be given."""

    def follow(record):
        factor = max(int(record.fs / (4 * high)), 1)
        x, fs = np.atleast_2d(record.x)[0], record.fs / factor
        x, size = resample_poly(x - x.mean(), 1, factor), round(window_s * fs)
        squeezed, _, freqs, _ = ssq_stft(x, n_fft=4 * size, win_len=size, hop_len=size // 16, fs=fs)
        inside = (freqs >= low) & (freqs <= high)
        path = extract_ridges(squeezed[inside], freqs[inside], penalty=20 / low**2, transform="stft")[:, 0]
        return np.arange(len(path)) * (size // 16) / fs, freqs[inside][path], None

    return follow
