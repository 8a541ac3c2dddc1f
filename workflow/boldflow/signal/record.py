"""What cleaned series remember of their cleaning: its steps, and unrelated noise that went through them.

A filter and shared confounds confine all regions to one subspace, which makes unrelated regions look related. What a
test makes of these probes shows by how much, and `boldflow.estimate` corrects for it.
"""

import base64
from dataclasses import dataclass, field
from typing import Any, Self, TypedDict

import numpy as np

from boldflow.core.arrays import Array, child_seed
from boldflow.signal.series import unit_columns

RECORD = "boldflow_cleaning"  # the key in a cleaned DataFrame's attrs
PROBES = 64


class CleaningRecord(TypedDict):
    """Plain values, since pandas copies and compares attrs, and a study stores them as JSON."""

    freedom: float
    first: int
    probes: str


@dataclass(frozen=True, eq=False)
class Probes:
    values: Array  # volumes × PROBES, in half precision
    freedom: float  # the degrees of freedom that are left
    first: int  # the label of the first volume

    @classmethod
    def scaled(cls, noise: Array, freedom: float, first: int) -> Self:
        return cls((noise / np.maximum(noise.std(axis=0), 1e-300)).astype("<f2"), round(freedom, 1), first)

    @classmethod
    def from_record(cls, record: CleaningRecord | None) -> Self | None:
        if not record:
            return None
        values = np.frombuffer(base64.b64decode(record["probes"]), "<f2").reshape(-1, PROBES)
        return cls(values, record["freedom"], record["first"])

    def record(self) -> CleaningRecord:
        text = base64.b64encode(self.values.tobytes()).decode()
        return CleaningRecord(freedom=self.freedom, first=self.first, probes=text)

    def at(self, volumes: Any) -> Array:
        """A row for each label of a table's index, also if the user has since cut some volumes away."""
        rows = volumes.to_numpy() - self.first if volumes.dtype.kind == "i" else np.arange(len(volumes))
        return self.values[rows % len(self.values)].astype(float)


@dataclass(frozen=True, eq=False)
class Cleaning:
    """What was done to a run's series.

    Attributes
    ----------
    band_pass : (low, high)
        The band that was kept, in Hz. None is an open side.
    detrend : int
        The order of the polynomial that was removed.
    drop_first : int
        The volumes that were left out at the start.
    probes : object or None
        Unrelated noise that went through the same steps. The tests of `boldflow.estimate` are corrected by it.
    """

    band_pass: tuple[float | None, float | None] = (None, None)
    detrend: int = 0
    drop_first: int = 0
    probes: Probes | None = field(default=None, repr=False)

    @property
    def freedom(self) -> float | None:
        """The degrees of freedom that are left. None if no filter, confound or censoring took any."""
        return self.probes.freedom if self.probes else None


def noise_like(series: Array, volumes: int) -> Array:
    """Unrelated series with the mean spectrum of these columns: (volumes, PROBES)."""
    power = (np.abs(np.fft.rfft(unit_columns(series), volumes, axis=0)) ** 2).mean(axis=1)
    window = np.hanning(2 * (len(power) // 20) + 3)
    smooth = np.convolve(np.pad(power, len(window) // 2, "reflect"), window, "valid")
    # A seed from the data, so that the probes' sampling error differs between runs and averages out over a study.
    seed = child_seed(volumes, *np.sign(series[:, 0]).astype(int)[:200].tolist())
    white = np.random.default_rng(seed).standard_normal((volumes, PROBES))
    return np.fft.irfft(np.fft.rfft(white, axis=0) * np.sqrt(smooth + 1e-9)[:, None], volumes, axis=0)
