"""The file of a fitted detector: a NumPy archive of arrays and one JSON header. Loading runs no code.

Format 1 holds a classifier of windows, and format 2 a network. Every later release must read both as this
one does. Write each setting out: leave none to a default.
"""

from __future__ import annotations

import json
import math
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.svm import SVC

from sksamd._files import atomic_path
from sksamd._jit import Array
from sksamd._validation import agreed_fs
from sksamd._version import __version__
from sksamd.ridges import MHRDRidgeExtractor
from sksamd.ridges.baselines import FMRidgeExtractor, RRPRidgeExtractor, SingleRidgeExtractor
from sksamd.timefreq import SSTTransformer
from sksamd.walking.detection._model import Model
from sksamd.walking.detection._scorer import KERNELS, KernelMachine, Scorer
from sksamd.walking.features import WalkingIndexFeaturizer, check_gait_rate, reads_band_only
from sksamd.walking.network import SHAPES, Network

FORMAT = "sksamd walking detector"
VERSION = 2
_MAX_BYTES = 2**30
_MAX_WINDOW = 2**24
_PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib")
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
# joblib's compressors: zlib at each level, gzip, bzip2, xz, lzma and lz4.
_PACKED_STARTS = (
    b"x\x01",
    b"x^",
    b"x\x9c",
    b"x\xda",
    b"\x1f\x8b",
    b"BZh",
    b"\xfd7zXZ",
    b"]\0\0",
    b'\x04"M\x18',
)
_ARRAYS = ("mean", "scale", "support_vectors", "weights")
_NETWORK_PARAMS = ("fs", "walking_label", "start_from")
_MACHINE_SETTINGS = ("intercept", "kernel", "gamma", "coef0", "degree")
_SVC_SETTINGS = ("C", "kernel", "degree", "gamma", "coef0", "tol", "max_iter")
_STAGES: dict[str, Any] = {
    stage.__name__: stage
    for stage in (
        WalkingIndexFeaturizer, SSTTransformer,
        MHRDRidgeExtractor, SingleRidgeExtractor, FMRidgeExtractor, RRPRidgeExtractor,
    )
}  # fmt: skip
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    LookupError,
    TypeError,
    ValueError,
)


def _describe(value: Any) -> Any:
    """A parameter, which may be one of our stages, as JSON."""
    if hasattr(value, "get_params"):
        name = type(value).__name__
        if _STAGES.get(name) is not type(value):
            raise ValueError(f"A {name} cannot be saved, only sksamd's own stages. Use joblib.dump instead.")
        return {"stage": name} | {key: _describe(part) for key, part in value.get_params(deep=False).items()}
    return np.asarray(value).tolist()


def _build(value: Any) -> Any:
    """The inverse of `_describe`."""
    if not isinstance(value, dict):
        return tuple(value) if isinstance(value, list) else value
    if value["stage"] not in _STAGES:
        raise ValueError(f"it names an unknown stage, {value['stage']!r}")
    return _STAGES[value["stage"]](**{key: _build(value[key]) for key in value if key != "stage"})


def _ridge_in_use(featurizer: WalkingIndexFeaturizer) -> Any:
    """The extractor, with the grid that it learnt in place of "auto"."""
    ridge: Any = featurizer.ridge_
    grid = {name: getattr(ridge.sst_, f"{name}_") for name in ("window_s", "hop_s", "freq_step_hz")}
    return clone(ridge).set_params(sst=clone(ridge.sst_).set_params(**grid))


def _header(model: Model, version: int) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": version,
        "written_by": __version__,
        "fs": model.fs,
        "window_shape": model.window_shape,
        "in_g": model.in_g,
        "classes": model.classes.tolist(),
        "walking_label": _describe(model.walking_label),
    }


def _format_1(model: Model, scorer: Scorer, svc: Any, augment: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    if not isinstance(scorer.model, KernelMachine):
        raise ValueError(
            f"classifier={scorer.model!r} cannot be saved: the format holds an SVC with a kernel from "
            f"{KERNELS}. Use one, or joblib.dump, whose files are tied to one scikit-learn version."
        )
    featurizer, weights = model.featurizer, svc.class_weight
    header = _header(model, 1) | {
        "augment": bool(augment),
        "featurizer": _describe(featurizer),
        "ridge_in_use": None if reads_band_only(featurizer) else _describe(_ridge_in_use(featurizer)),
        "features": featurizer.get_feature_names_out().tolist(),
        "svc": {name: _describe(getattr(svc, name)) for name in _SVC_SETTINGS},
        "class_weight": _describe(list(weights.items()) if isinstance(weights, dict) else weights),
        "machine": {name: getattr(scorer.model, name) for name in _MACHINE_SETTINGS},
        "sigmoid": [scorer.slope, scorer.offset],
    }
    values = (scorer.mean, scorer.scale, scorer.model.support_vectors, scorer.model.weights)
    return header, dict(zip(_ARRAYS, values, strict=True))


def save(model: Model, params: dict[str, Any], path: str | os.PathLike[str], overwrite: bool) -> None:
    """Write a fitted detector whole, or not at all, in the oldest format that holds it."""
    target = Path(path).expanduser()
    arrays: dict[str, Any]
    if isinstance(model.scorer, Network):
        settings = _header(model, 2) | {"params": {name: _describe(params[name]) for name in _NETWORK_PARAMS}}
        settings["step_share"], arrays = model.scorer.step_share, model.scorer.weights
    else:
        settings, arrays = _format_1(model, model.scorer, params["classifier"], params["augment"])
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists already. Choose another name, or pass overwrite=True.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    header = np.frombuffer(json.dumps(settings, indent=1).encode(), np.uint8)
    with atomic_path(target) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, header=header, **arrays)


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    if (size := archive.getinfo(f"{name}.npy").file_size) > _MAX_BYTES:
        raise ValueError(f"its {name} takes {size:,} bytes, over the limit of {_MAX_BYTES:,}")
    archive.read(f"{name}.npy")  # verifies the checksum before NumPy trusts the shape
    with archive.open(f"{name}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _restore_scorer(header: dict[str, Any], archive: zipfile.ZipFile) -> Scorer:
    mean, scale, vectors, weights = (_read_array(archive, name).astype(np.float64) for name in _ARRAYS)
    machine = KernelMachine(vectors, weights, **header["machine"])
    columns = (len(header["features"]),)
    if not mean.shape == scale.shape == vectors.shape[1:] == columns or weights.shape != vectors.shape[:1]:
        raise ValueError("the shapes of its arrays disagree")
    numbers = [machine.intercept, machine.gamma, machine.coef0, machine.degree, *header["sigmoid"]]
    finite = all(np.isfinite(values).all() for values in (mean, scale, vectors, weights, numbers))
    if not (finite and (scale > 0).all() and weights.size and machine.kernel in KERNELS):
        raise ValueError("its classifier holds impossible values")
    return Scorer(mean, scale, machine, *header["sigmoid"])


def _restore(header: dict[str, Any], archive: zipfile.ZipFile) -> tuple[dict[str, Any], Model]:
    weights, shape = header["class_weight"], tuple(header["window_shape"])
    if math.prod(shape) > _MAX_WINDOW:
        raise ValueError(f"its windows of shape {shape} are over the limit of {_MAX_WINDOW:,} samples")
    params = {name: header[name] for name in ("fs", "walking_label", "augment")} | {
        "featurizer": _build(header["featurizer"]),
        "classifier": SVC(
            **header["svc"], class_weight=dict(weights) if isinstance(weights, list) else weights
        ),
    }
    featurizer = clone(params["featurizer"])
    featurizer.set_params(fs=agreed_fs(header["fs"], featurizer.fs)).fit(np.zeros((1, *shape)))
    if header["ridge_in_use"] is not None:
        featurizer.ridge_ = _build(header["ridge_in_use"]).fit(np.zeros((1, shape[-1])))
    if featurizer.get_feature_names_out().tolist() != header["features"] or len(header["classes"]) != 2:
        raise ValueError("its features or classes do not match its settings")
    scorer, classes = _restore_scorer(header, archive), np.array(header["classes"])
    return params, Model(featurizer, scorer, classes, header["walking_label"], shape, header["in_g"])


def _restore_network(header: dict[str, Any], archive: zipfile.ZipFile) -> tuple[dict[str, Any], Model]:
    weights = {name: _read_array(archive, name).astype(np.float32) for name in SHAPES}
    if any(values.shape != SHAPES[name] or not np.isfinite(values).all() for name, values in weights.items()):
        raise ValueError("its network has the wrong shapes or impossible values")
    if len(header["classes"]) != 2 or header["walking_label"] not in header["classes"]:
        raise ValueError("its classes do not match its settings")
    check_gait_rate(header["fs"])
    params = {name: header["params"][name] for name in _NETWORK_PARAMS}
    if not 0 <= header["step_share"] <= 1:
        raise ValueError("its step_share is not between 0 and 1")
    network, classes = Network(weights, header["step_share"]), np.array(header["classes"])
    return params, Model.of_network(network, header["fs"], classes, header["walking_label"])


def _refuse_pickle(path: Path, start: bytes) -> None:
    if start.startswith(_PICKLE_STARTS) or (path.suffix in _PICKLE_SUFFIXES and not start.startswith(b"PK")):
        kind = "a pickle or joblib file"
    elif start.startswith(_PACKED_STARTS):
        kind = "a compressed file, such as joblib.dump can write"
    else:
        return
    raise ValueError(
        f"{path} looks like {kind}, not one from WalkingDetector.save. Pickles are never loaded, since they "
        "can run code. If you trust it, convert its detector with joblib.load(path).save('model.npz')."
    )


def load(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Model]:
    """The parameters and the model of the detector in the file."""
    with Path(path).expanduser().open("rb") as file:
        _refuse_pickle(Path(path), file.read(8))
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(_read_array(archive, "header").tobytes())
                if header["format"] != FORMAT:
                    raise ValueError(f"it holds a {header['format']!r}")
                if header["version"] <= VERSION:
                    return (_restore_network if header["version"] == 2 else _restore)(header, archive)
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is damaged, or was not written by WalkingDetector.save ({error}). "
                "Copy or save it again."
            ) from error
    raise ValueError(
        f"{path} has format version {header['version']}, but sksamd {__version__} reads up to version "
        f"{VERSION}. Upgrade sksamd."
    )
