"""The basic adjoint relationship as a sparse matrix on products of Laguerre polynomials.

The products L_k(x) = L_k1(x_1) ... L_kJ(x_J) are orthonormal under exp(-Σx), on the orthant and on each face.
Since L_k' = -(L_0 + ... + L_(k-1)) and L_k(0) = 1, derivatives and restrictions to faces need no integral.
Products are listed by rising total degree, so a higher order only adds columns and rows.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

__all__ = ["adjoint_matrix", "degrees", "term_count", "weighted_laguerre"]

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]


def term_count(dimension: int, order: int) -> int:
    """How many products have total degree `order` or less."""
    return comb(order + dimension, dimension)


@lru_cache(maxsize=256)
def degrees(dimension: int, order: int) -> _Indices:
    """The (terms, J) degrees k. Row 0 is the constant, and row 1 + j is L_1(x_j)."""
    rows = np.zeros((1, 0), dtype=np.intp)
    for _ in range(dimension):
        parent, degree = _runs(order + 1 - rows.sum(axis=1))
        rows = np.column_stack([rows[parent], degree])
    rows = rows[np.argsort(_position(rows))]
    rows.flags.writeable = False
    return rows


def weighted_laguerre(count: int, x: _Floats) -> _Floats:
    """L_k(x) exp(-x) for k below `count`, as (len(x), count)."""
    near = np.minimum(x, 700.0)[:, None]
    return special.eval_laguerre(np.arange(count), near) * np.exp(-near)


def adjoint_matrix(drift: _Floats, covariance: _Floats, reflection: _Floats, order: int) -> sparse.csr_array:
    """The map f -> (Gf, D_1 f on face 1, ..., D_J f on face J) of (26), on coefficients.

    Columns are the products of degree 1 to `order`. The interior's rows come first, then each face's.
    """
    pattern = _pattern(len(drift), order)
    numbers = np.concatenate([drift, covariance.ravel(), reflection.ravel()])
    return sparse.csr_array((pattern.entries @ numbers, pattern.columns, pattern.row_starts), pattern.shape)


@dataclass(frozen=True, eq=False)
class _Pattern:
    """Where the matrix has entries, and each one as a linear function of the RBM's data."""

    entries: sparse.csr_array
    columns: _Indices
    row_starts: _Indices
    shape: tuple[int, int]


@lru_cache(maxsize=48)
def _pattern(size: int, order: int) -> _Pattern:
    basis = degrees(size, order)[1:]
    interior, on_face = term_count(size, order - 1), term_count(size - 1, order - 1)
    pieces = []

    def add(rows: _Indices, columns: _Indices, number: int, value: float) -> None:
        pieces.append((rows * len(basis) + columns, np.full(len(rows), number), np.full(len(rows), value)))

    for i in range(size):
        columns, once = _lowered(basis, i)
        add(_position(once), columns, i, -1.0)
        for j in range(size):
            face_rows = interior + j * on_face + _position(np.delete(once, j, axis=1))
            add(face_rows, columns, size + size**2 + i * size + j, -1.0)
            if j >= i:
                parent, twice = _lowered(once, j)
                add(_position(twice), columns[parent], size + i * size + j, 0.5 if i == j else 1.0)

    cells, numbers, values = map(np.concatenate, zip(*pieces, strict=True))
    cells, slots = np.unique(cells, return_inverse=True)
    shape = (interior + size * on_face, len(basis))
    entries = sparse.csr_array((values, (slots, numbers)), shape=(len(cells), size + 2 * size**2))
    row_starts = np.searchsorted(cells, np.arange(shape[0] + 1) * len(basis))
    return _Pattern(entries, cells % len(basis), row_starts, shape)


def _lowered(rows: _Indices, axis: int) -> tuple[_Indices, _Indices]:
    """The terms of each product's derivative along `axis`: the row each came from, and its degrees."""
    parent, degree = _runs(rows[:, axis])
    lowered = rows[parent]
    lowered[:, axis] = degree
    return parent, lowered


def _runs(lengths: _Indices) -> tuple[_Indices, _Indices]:
    """Every pair (i, n) with n below lengths[i]."""
    parent = np.repeat(np.arange(len(lengths)), lengths)
    return parent, np.arange(len(parent)) - (np.cumsum(lengths) - lengths)[parent]


def _position(rows: _Indices) -> _Indices:
    """Each product's place in the list, by the combinatorial number system."""
    sums = np.cumsum(rows[:, ::-1], axis=1)
    below = np.arange(int(sums.max(initial=0)) + 1)
    places = np.zeros(len(rows), dtype=np.intp)
    for axis in range(rows.shape[1]):
        places += below[sums[:, axis]]
        below = np.cumsum(below)
    return places
