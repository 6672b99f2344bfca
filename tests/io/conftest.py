import numpy as np
import pytest

from sksamd.io.tables import _delimited


@pytest.fixture(params=["arrow", "pandas"])
def parser(request, monkeypatch):
    """Run a test with each of the two compiled parsers."""
    if request.param == "arrow":
        pytest.importorskip("pyarrow")
    else:
        monkeypatch.setattr(_delimited, "find_arrow", lambda: None)


@pytest.fixture
def acc():
    """300 simulated samples in g, with few enough digits to survive any spelling."""
    return (np.random.default_rng(0).normal(0, 0.2, (300, 3)) + np.array([0, 0.3, 0.9])).round(4)


@pytest.fixture
def write(tmp_path):
    def write(content, name="walk.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
