"""Means, spreads and quantiles over paths, gathered batch by batch in bounded memory."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hivdash.arrays import Array, Floats
from hivdash.engine.kernels import tally
from hivdash.engine.kernels.ranks import at_ranks
from hivdash.engine.threads import in_order

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
#: Up to this many paths, quantiles are exact. Beyond it they come from fixed bins.
MOST_KEPT = 65_536
_PILOT = 4096
_BINS = 8192
#: A normal variable lies within this many standard deviations 95% of the time.
Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Series:
    """One stage, or the load, at each output time. Logs are None for whole numbers."""

    deterministic: Floats
    mean: Floats
    sd: Floats
    mean_log: Floats | None
    sd_log: Floats | None
    q05: Floats
    q25: Floats
    median: Floats
    q75: Floats
    q95: Floats


def _ranks(paths: int) -> tuple[Array, Array, Floats]:
    """The two order statistics around each level, and the weight of the upper one."""
    place = LEVELS * (paths - 1)
    lower = np.floor(place).astype(np.int64)
    return lower, np.minimum(lower + 1, paths - 1), (place - lower)[:, None]


@dataclass(frozen=True)
class Moments:
    """For each row: the mean, and the root of the summed squared deviations."""

    count: int
    mean: Floats
    spread: Floats

    def __add__(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        gap = other.mean - self.mean
        between = gap * math.sqrt(self.count * other.count / count)
        spread = np.hypot(np.hypot(self.spread, other.spread), between)
        return Moments(count, self.mean + gap * (other.count / count), spread)

    @property
    def sd(self) -> Floats:
        return self.spread / math.sqrt(max(self.count - 1, 1))


@dataclass(frozen=True)
class Reduced:
    """One batch, boiled down on the thread that drew it. Rows are (series, time) pairs."""

    values: Moments
    logs: Moments
    peak: Floats
    #: Logs less those of the batch's first path, which single precision holds well.
    offsets: Array
    anchor: Floats
    anchor_value: Floats

    @classmethod
    def of_whole(cls, values: Floats) -> "Reduced":
        """Whole numbers stand in for their own logs, and single precision holds them as they
        are."""
        values = values.reshape(-1, values.shape[-1])
        ones = np.ones(len(values))
        moments = Moments(values.shape[1], *tally.moments(values, ones))
        return cls(moments, moments, values.max(axis=1), values.astype(np.float32), 0 * ones, ones)

    @classmethod
    def of(cls, values: Floats, logs: Floats) -> "Reduced":
        paths = values.shape[-1]
        values, logs = values.reshape(-1, paths), logs.reshape(-1, paths)
        peak = values.max(axis=1)
        usable = np.isfinite(logs[:, 0])
        anchor = np.where(usable, logs[:, 0], 0.0)
        offsets = np.empty(logs.shape, np.float32)
        np.subtract(logs, anchor[:, None], out=offsets, casting="same_kind")
        return cls(
            Moments(paths, *tally.moments(values, np.maximum(peak, 1e-300))),
            Moments(paths, *tally.moments(logs, np.ones(len(logs)))),
            peak,
            offsets,
            anchor,
            np.where(usable, values[:, 0], 1.0),
        )


class Continuous:
    """Gathers `Reduced` batches, in order."""

    _values: Moments
    _logs: Moments
    _peak: Floats

    def __init__(self, paths: int, *, is_whole: bool = False) -> None:
        self._is_whole = is_whole
        self._paths, self._filled, self._is_empty = paths, 0, True
        self._bins: _Bins | None = None

    def add(self, batch: Reduced) -> None:
        if self._is_empty:
            self._begin(batch)
        else:
            with np.errstate(invalid="ignore"):
                self._values += batch.values
                self._logs += batch.logs
            self._peak = np.maximum(self._peak, batch.peak)
        self._keep(batch)

    def _begin(self, first: Reduced) -> None:
        self._values = first.values
        self._logs = first.logs
        self._peak = first.peak
        self._anchor, self._anchor_value = first.anchor, first.anchor_value
        kept = self._paths if self._paths <= MOST_KEPT else _PILOT
        self._kept, self._is_empty = np.empty((len(first.peak), kept), "f4"), False

    def _keep(self, batch: Reduced) -> None:
        shift = (batch.anchor - self._anchor).astype(np.float32)[:, None]
        start, self._filled = self._filled, self._filled + batch.values.count
        np.add(batch.offsets, shift, out=self._kept[:, start : self._filled])
        # Binning many paths at a time keeps each row's bins in the processor's cache.
        if self._paths > MOST_KEPT and (
            self._filled == _PILOT or self._values.count == self._paths
        ):
            self._bins = self._bins or _Bins(self._kept)
            self._bins.add(np.ascontiguousarray(self._kept[:, : self._filled]))
            self._filled = 0

    def columns(self) -> list[Floats | None]:
        """The fields of `Series` after the first, each over all rows."""
        if self._bins:
            quantiles = self._from_offsets(self._bins.quantiles(self._paths))
        else:
            lower, upper, weight = _ranks(self._paths)
            select = functools.partial(at_ranks, ranks=np.append(lower, upper))
            found = np.vstack(list(in_order(select, np.array_split(self._kept, 4))))
            low, high = np.split(self._from_offsets(found.T), 2)
            quantiles = low + weight * (high - low)
        if self._is_whole:
            return [self._values.mean, self._values.sd, None, None, *quantiles]
        mean_log = np.where(np.isnan(self._logs.mean), -np.inf, self._logs.mean)
        return [self._values.mean, self._values.sd, mean_log, self._logs.sd, *quantiles]

    def _from_offsets(self, offsets: Array) -> Floats:
        if self._is_whole:
            return np.clip(np.round(offsets, 0).astype(float), 0.0, self._peak)
        values = np.where(offsets == 0, self._anchor_value, np.exp(self._anchor + offsets))
        positive = np.where(offsets > -np.inf, np.finfo(float).tiny, 0.0)
        return np.maximum(np.minimum(values, self._peak), positive)


class _Bins:
    """Even bins in the log, laid well beyond the outer quantiles of a pilot sample."""

    def __init__(self, pilot: Array) -> None:
        ordered = np.sort(pilot, axis=1).astype(float)
        least = np.where(ordered > -np.inf, ordered, np.inf).min(axis=1)
        least = np.where(np.isfinite(least), least, 0.0)
        low = np.maximum(ordered[:, _PILOT // 100], least)
        high = np.maximum(ordered[:, -_PILOT // 100], low)
        self._width = np.maximum((high - low) / (_BINS - 4), 1e-12)
        self._low = low - 2 * self._width
        self._counts = np.zeros((len(pilot), _BINS), np.int32)

    def add(self, offsets: Array) -> None:
        tally.add_to_bins(offsets, self._low, self._width, self._counts)

    def quantiles(self, paths: int) -> Floats:
        cumulative = np.cumsum(self._counts, axis=1, dtype=np.int32)
        rows, found = np.arange(len(cumulative)), []
        for rank in LEVELS * paths:
            index = (cumulative < rank).sum(axis=1)
            inside = 1 - (cumulative[rows, index] - rank) / self._counts[rows, index]
            # A quantile falls in the bottom bin only when that many paths are at exactly 0.
            found.append(np.where(index > 0, self._low + (index + inside) * self._width, -np.inf))
        return np.array(found)


class Whole:
    """Gathers head counts in a table of how often each occurs, which is exact for any paths."""

    def __init__(self, times: int, recorded: list[int], stages: int, most: int) -> None:
        """`recorded` are the stages that become series."""
        self._times = times
        self.counts = np.zeros((times * stages, most + 1), np.int32)
        self._rows = np.arange(times * stages).reshape(times, stages).T[recorded].ravel()

    def add(self, heads: Array) -> None:
        tally.add_to_counts(heads.reshape(len(heads), -1), self.counts)

    def at_zero(self) -> Array:
        """How many paths have nobody in the last series, at each time."""
        return self.counts[self._rows[-self._times :], 0]

    def columns(self) -> list[Floats | None]:
        paths = int(self.counts[0].sum())
        lower, upper, weight = _ranks(paths)
        ranks = np.concatenate([lower, upper])
        order = np.argsort(ranks)
        moments, ranked = np.empty((2, len(self.counts))), np.empty((len(ranks), len(self.counts)))
        tally.read_counts(self.counts, ranks[order], moments, ranked)
        low, high = ranked[np.argsort(order)].reshape(2, len(LEVELS), -1)
        sd = Moments(paths, *moments).sd
        quantiles = (low + weight * (high - low))[:, self._rows]
        return [moments[0][self._rows], sd[self._rows], None, None, *quantiles]


def wilson(share: Floats, paths: int) -> tuple[Floats, Floats]:
    """The 95% Wilson interval."""
    pull = Z_95 * Z_95 / paths
    centre = (share + pull / 2) / (1 + pull)
    reach = Z_95 * np.sqrt(share * (1 - share) / paths + pull / (4 * paths)) / (1 + pull)
    return np.clip(centre - reach, 0.0, share), np.clip(centre + reach, share, 1.0)
