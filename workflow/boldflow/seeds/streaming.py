"""Weighted sums of each voxel's cleaned series at unit length, without ever holding or cleaning the series.

Cleaning is a matrix, so its transpose can be applied to the weights instead. Only a cleaned series' length is not
linear in the voxel, and that is a sum of squares along the matrix's singular vectors.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from boldflow.core.arrays import Array

HELD_VALUES = 100_000_000  # beyond which the voxels are taken in parts, and the scan is read once for each
TILE_VALUES = 65_536  # small enough to stay in the processor's cache
NEGLIGIBLE_POWER = 1e-6  # a share of a component's power that cleaning may pass, or take, unaccounted
ROUNDING = 1e-5  # the share of a sum of squares in single precision that may be rounding error


class Projection(NamedTuple):
    volumes: Array  # the indices of those that count
    cleaning: Array  # (outputs, those volumes); it removes a constant
    weights: Array  # (outputs, maps)


class _Squares(NamedTuple):
    """A cleaned series' sum of squares: the raw one at `raw`, plus `gains` times the squares along `vectors`."""

    raw: Array
    vectors: Array
    gains: Array

    @classmethod
    def of(cls, cleaning: Array, volumes: Array, length: int) -> "_Squares":
        """What cleaning keeps, or all less what it takes: whichever has fewer vectors."""
        if len(cleaning) < len(volumes) / 2:
            _, strengths, rows = np.linalg.svd(cleaning, full_matrices=False)
            powers, vectors = strengths**2, rows.T
            whole = False
        else:
            powers, vectors = np.linalg.eigh(cleaning.T @ cleaning)
            whole = np.sum(np.abs(powers - 1) > NEGLIGIBLE_POWER) < np.sum(powers > NEGLIGIBLE_POWER)
        needed = np.abs(gains := powers - whole) > NEGLIGIBLE_POWER
        raw = _at(volumes, np.full((1, len(volumes)), float(whole)), length)
        return cls(raw, _at(volumes, vectors[:, needed].T, length), gains[needed])


def _at(volumes: Array, rows: Array, length: int) -> Array:
    spread = np.zeros((len(rows), length), dtype=np.float32)
    spread[:, volumes] = rows
    return spread


def project(chunks: Iterable[Array], length: int, columns: Array, projections: Sequence[Projection]) -> list[Array]:
    """For each projection (maps, columns), with NaN for a voxel that has a gap, or of which cleaning leaves nothing.

    `chunks` are (volumes, voxels), `length` volumes in all, and may be read more than once.
    """
    squares = [_Squares.of(cleaning, volumes, length) for volumes, cleaning, _ in projections]
    linear = [_at(volumes, weights.T @ cleaning, length) for volumes, cleaning, weights in projections]
    blocks = [*linear, *(one.vectors for one in squares)]
    rows, borders = np.vstack(blocks), np.cumsum([len(block) for block in blocks])[:-1]
    used = np.isin(np.arange(length), np.concatenate([projection.volumes for projection in projections]))
    raw = np.vstack([*(one.raw for one in squares), used], dtype=np.float32)
    found: list[list[Array]] = [[] for _ in projections]
    for part in np.array_split(columns, 1 + len(rows) * len(columns) // HELD_VALUES):
        sums, raw_squares = _accumulate(chunks, part, used, rows, raw)
        split = np.split(sums, borders)
        for maps, products, along, one, whole in zip(found, split, split[len(linear) :], squares, raw_squares):
            left = whole + one.gains.astype(np.float32) @ np.square(along, out=along)
            least = ROUNDING * np.maximum(whole, NEGLIGIBLE_POWER * raw_squares[-1])
            maps.append(products / np.sqrt(np.where(left > least, left, np.nan)))
    return [np.hstack(maps) for maps in found]


def _accumulate(chunks: Iterable[Array], columns: Array, used: Array, rows: Array, raw: Array) -> tuple[Array, Array]:
    """`rows` times the series, and `raw` times their squares. Less their early mean, single precision will do."""
    sums, squares = (np.zeros((len(weights), len(columns)), dtype=np.float32) for weights in (rows, raw))
    level, start = None, 0
    for chunk in chunks:
        here = np.flatnonzero(used[start : start + len(chunk)])
        of_sums, of_squares, start = rows[:, start + here], raw[:, start + here], start + len(chunk)
        if not len(here):
            continue
        picked, width = here if len(here) < len(chunk) else slice(None), max(TILE_VALUES // len(chunk), 1)
        with np.errstate(invalid="ignore", over="ignore"):
            level = chunk[picked].mean(axis=0)[columns] if level is None else level
            for tile in (slice(at, at + width) for at in range(0, len(columns), width)):
                values = (_columns(chunk, columns[tile])[picked] - level[tile]).astype(np.float32, copy=False)
                sums[:, tile] += of_sums @ values
                squares[:, tile] += of_squares @ np.square(values, out=values)
    return sums, squares


def _columns(chunk: Array, columns: Array) -> Array:
    """They are in rising order, and a stretch without holes needs no copy."""
    if columns[-1] - columns[0] + 1 == len(columns):
        return chunk[:, columns[0] : columns[-1] + 1]
    return chunk.take(columns, axis=1) if chunk.flags.c_contiguous else chunk[:, columns]
