"""Kernels for least squares on carriers that are each multiplied by a cubic spline.

Unknown j * n_carriers + c is coefficient j of carrier c. A symmetric matrix M is stored by its upper band,
band[i, d] = M[i, i + d]. Nothing here calls BLAS, so nothing starts threads or depends on their number.
"""

import numpy as np

from sksamd._jit import Array, kernel

# Row d holds the weights of a difference of order d.
_STENCILS = np.array([[1.0, 0, 0, 0], [-1, 1, 0, 0], [1, -2, 1, 0], [-1, 3, -3, 1]])


@kernel
def evaluate_splines(coefficients: Array, basis: Array, out: Array) -> None:
    """Fill each row of `out` with the spline of that row of `coefficients`; `basis` spans one interval."""
    step, b0, b1, b2, b3 = basis.shape[1], basis[0], basis[1], basis[2], basis[3]
    for c in range(out.shape[0]):
        for j in range(coefficients.shape[1] - 3):
            piece, own = out[c, j * step : (j + 1) * step], coefficients[c]
            c0, c1, c2, c3 = own[j], own[j + 1], own[j + 2], own[j + 3]
            for n in range(piece.size):
                piece[n] = c0 * b0[n] + c1 * b1[n] + c2 * b2[n] + c3 * b3[n]


@kernel
def add_normal_equations(carriers: Array, target: Array, basis: Array, band: Array, right: Array) -> None:
    """Add the Gram matrix of the regressors to `band`, and their products with `target` to `right`."""
    count, step = carriers.shape[0], basis.shape[1]
    b0, b1, b2, b3 = basis[0], basis[1], basis[2], basis[3]
    for j in range(right.size // count - 3):
        start, stop = j * step, (j + 1) * step
        for c in range(count):
            u, y = carriers[c, start:stop], target[start:stop]
            for a in range(4):
                total, shape = 0.0, basis[a]
                for n in range(u.size):
                    total += u[n] * y[n] * shape[n]
                right[(j + a) * count + c] += total
            for d in range(c, count):
                v = carriers[d, start:stop]
                s00 = s01 = s02 = s03 = s11 = s12 = s13 = s22 = s23 = s33 = 0.0
                for n in range(u.size):
                    p = u[n] * v[n]
                    p0, p1, p2, p3 = p * b0[n], p * b1[n], p * b2[n], p * b3[n]
                    s00, s01, s02 = s00 + p0 * b0[n], s01 + p0 * b1[n], s02 + p0 * b2[n]
                    s03, s11, s12 = s03 + p0 * b3[n], s11 + p1 * b1[n], s12 + p1 * b2[n]
                    s13, s22, s23 = s13 + p1 * b3[n], s22 + p2 * b2[n], s23 + p2 * b3[n]
                    s33 += p3 * b3[n]
                sums = (s00, s01, s02, s03, s11, s12, s13, s22, s23, s33)
                at = 0
                for a in range(4):
                    for b in range(a, 4):
                        band[(j + a) * count + c, (b - a) * count + d - c] += sums[at]
                        if a != b and c != d:
                            band[(j + a) * count + d, (b - a) * count + c - d] += sums[at]
                        at += 1


@kernel
def differences(orders: Array, coefficients: Array) -> Array:
    """Each row's differences of its own order, filled up with zeros."""
    out: Array = np.empty(coefficients.shape)
    for c in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[c, j] = 0
            for a in range(orders[c] + 1 if j + orders[c] < out.shape[1] else 0):
                out[c, j] += _STENCILS[orders[c], a] * coefficients[c, j + a]
    return out


@kernel
def add_penalty(orders: Array, stiffness: Array, offsets: Array, band: Array, right: Array) -> None:
    """Add the normal equations of the stiffness times the squares of the differences plus `offsets`."""
    count = orders.size
    for c in range(count):
        weights = _STENCILS[orders[c]]
        for j in range(offsets.shape[1] - orders[c]):
            for a in range(orders[c] + 1):
                right[(j + a) * count + c] -= stiffness[c] * weights[a] * offsets[c, j]
                for b in range(a, orders[c] + 1):
                    band[(j + a) * count + c, (b - a) * count] += stiffness[c] * weights[a] * weights[b]


@kernel
def free_differences(orders: Array, stiffness: Array, inverse: Array) -> Array:
    """For each carrier, the sum over its differences of one less the stiffness times their variance."""
    count, freedom = orders.size, np.empty(orders.size)
    for c in range(count):
        weights, total = _STENCILS[orders[c]], 0.0
        for j in range(inverse.shape[0] // count - orders[c]):
            variance = 0.0
            for a in range(orders[c] + 1):
                for b in range(a, orders[c] + 1):
                    covariance = inverse[(j + a) * count + c, (b - a) * count]
                    variance += (1 if a == b else 2) * weights[a] * weights[b] * covariance
            total += min(max(1 - stiffness[c] * variance, 0.0), 1.0)
        freedom[c] = total
    return freedom


@kernel
def solve_in_place(band: Array, right: Array) -> None:
    """Replace a positive definite `band` with D and U of its factors UᵀDU, and `right` with the solution."""
    size, width = band.shape
    for i in range(size):
        row, reach = band[i], min(width, size - i)
        for d in range(1, reach):
            ratio, below, rest = row[d] / row[0], band[i + d], row[d:reach]
            for e in range(rest.size):
                below[e] -= ratio * rest[e]
            right[i + d] -= ratio * right[i]
            row[d] = ratio
    for i in range(size - 1, -1, -1):
        total = right[i] / band[i, 0]
        for d in range(1, min(width, size - i)):
            total -= band[i, d] * right[i + d]
        right[i] = total


@kernel
def invert_in_place(band: Array) -> None:
    """Replace the factors with the same band of the inverse, by Takahashi's recurrence."""
    size, width = band.shape
    fresh = np.empty(width)
    for i in range(size - 1, -1, -1):
        row, reach = band[i], min(width, size - i)
        for d in range(width):
            fresh[d] = 0
        for d in range(1, reach):
            below, factors, later = band[i + d, 1:], row[d + 1 : reach], fresh[d + 1 :]
            ratio = row[d]
            total = ratio * band[i + d, 0]
            for e in range(factors.size):
                total += factors[e] * below[e]
            for e in range(factors.size):
                later[e] -= ratio * below[e]
            fresh[d] -= total
        row[0] = 1 / row[0]
        for d in range(1, reach):
            row[0] -= row[d] * fresh[d]
            row[d] = fresh[d]
