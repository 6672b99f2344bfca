"""Results are tables to scikit-learn and structures to people."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sksamd import MHRDRidgeExtractor, SSTTransformer

X = np.cos(2 * np.pi * np.outer([2, 3, 4], np.arange(500) / 50)).astype(np.float32)


@pytest.fixture(params=[SSTTransformer, MHRDRidgeExtractor])
def result(request):
    return request.param(50).fit_transform(X)


def test_the_table_holds_magnitudes_or_frequencies(result):
    cells = abs(result.values) if hasattr(result, "values") else result.frequencies
    assert_array_equal(np.asarray(result), cells.reshape(3, -1))
    assert (result.shape, result.dtype) == (np.asarray(result).shape, np.float32)


@pytest.mark.parametrize("rows", [[2, 0], slice(1, None), np.array([True, False, True]), -1])
def test_rows_keep_their_structure(result, rows):
    assert type(result[rows]) is type(result)
    assert_array_equal(np.asarray(result[rows]), np.atleast_2d(np.asarray(result)[rows]))
    assert_array_equal(result[rows].signal, np.atleast_2d(X[rows]))


def test_columns_cannot_be_indexed(result):
    with pytest.raises(IndexError, match="by row only"):
        result[:, 3]


def test_plots_draw_the_chosen_row_on_the_given_axes(result):
    figure, ax = plt.subplots()
    assert result.plot(2, ax=ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (s)", "Frequency (Hz)")
    image = ax.images[0].get_array()
    assert np.linspace(0, 25, len(image))[image.sum(axis=1).argmax()] == pytest.approx(4, abs=0.2)
    plt.close(figure)
