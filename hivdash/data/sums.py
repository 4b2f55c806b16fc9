"""Adding up the rows that share a time, without counting anyone twice."""

import itertools
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import scipy

from hivdash.arrays import Array, Floats
from hivdash.data import roles
from hivdash.data.grid import simplify
from hivdash.data.layout import most
from hivdash.data.options import FEWEST_ROWS
from hivdash.data.roles import is_counted_twice, is_total
from hivdash.data.wide import names_measures
from hivdash.errors import InputError, quoted

#: However coarsely they are rounded, parts that miss a total by this share are not its parts.
_LOOSEST_MATCH = 0.05
#: A total may exceed its parts by this share, for those whose sex or place is not known.
_UNASSIGNED = 0.06
#: A part is small if it has fewer people than this, or less than this share of them.
_FEW, _SMALL_PART = 10, 0.02
#: Among more labels than this, only the largest are tried as totals of the others.
_MOST_TRIED = 300
_YOUNGER = re.compile(r"<|\b(under|below|less|unter|menor\w*|moins)\b")
_OLDER = re.compile(r"[+>≥]|\b(plus|over|above|older|more|mas|mais|uber)\b")


def add_up(
    times: Floats,
    series: Mapping[str, Floats],
    labels: Mapping[str, list[str]],
    listed: Collection[str],
    notes: list[str],
) -> tuple[Array, dict[str, Floats]]:
    """The first row of each time, and the sums.

    `labels` has each row's label in each column of them. In the columns that are `listed`, the user
    named the labels to add.
    """
    _, first, moment = np.unique(times, return_index=True, return_inverse=True)
    values = np.array(list(series.values()))
    who = np.array(
        ["\t".join(each) for each in zip(*labels.values(), strict=True)] or [""] * len(times)
    )
    if not (kept := np.isin(who, who[np.isfinite(values).any(axis=0)])).all():
        notes.append(f"Left out of the sum for having no values: {_some(who[~kept])}.")
    for column, texts in labels.items():
        names = np.array(texts)
        if column not in listed:
            _refuse_unlike(column, list(dict.fromkeys(names[kept].tolist())))
        kept &= _parts(column, names, kept, moment, values[0], notes, column in listed)
        _refuse_overlap(column, list(dict.fromkeys(names[kept].tolist())))
    if not labels:  # Nothing names the rows, so they are known by their turn within each time.
        turns = np.array([f"row {turn + 1} of each time" for turn in _turns(moment)])
        kept &= _parts("the rows", turns, kept, moment, values[0], notes, False)

    counts = np.bincount(moment[kept], minlength=len(first))
    sums = np.array([np.bincount(moment[kept], each[kept], len(first)) for each in values])
    sums[:, counts == 0] = math.nan
    if labels:
        sums[:, _lacking(who[kept], moment[kept], values[0][kept], len(first), notes)] = math.nan
    least, greatest = counts[counts > 0].min(initial=len(times)), counts.max()
    if greatest > 1:
        amount = f"{least:,}" if least == greatest else f"From {least:,} to {greatest:,}"
        notes.append(f"{amount} rows were added up for each time.")
    if greatest > 1 and np.isnan(sums).any():
        notes.append("Where one of the parts is a gap, so is the sum.")
    return first, dict(zip(series, sums, strict=True))


def _lacking(who: Array, moment: Array, values: Floats, times: int, notes: list[str]) -> Array:
    """The times without a row for some large part. A small one is taken to have had nobody."""
    names, part = np.unique(who, return_inverse=True)
    rows = np.bincount(part)
    usual = np.bincount(part, np.nan_to_num(values)) / rows
    is_large = (usual >= _FEW) & (usual >= _SMALL_PART * usual.sum())
    lacking = np.bincount(moment, is_large[part], times) < is_large.sum()
    if lacking.any():
        absent, is_rare = _some(names[is_large & (rows < times)]), lacking.mean() < 0.5
        outcome = "so the sum is a gap there" if is_rare else "and the sum is smaller there"
        notes.append(f"{lacking.sum():,} of the times have no row for {absent}, {outcome}.")
        return lacking & is_rare
    return lacking


def _turns(moment: Array) -> Array:
    order = np.argsort(moment, kind="stable")
    turns = np.empty(len(moment), int)
    turns[order] = np.arange(len(moment)) - np.searchsorted(moment[order], moment[order])
    return turns


def _some(names: Collection[str]) -> str:
    distinct = [quoted(str(name).replace("\t", ", ")) for name in dict.fromkeys(names)]
    return ", ".join(distinct[:5]) + (f" and {len(distinct) - 5:,} more" * (len(distinct) > 5))


def _parts(
    column: str,
    names: Array,
    kept: Array,
    moment: Array,
    values: Floats,
    notes: list[str],
    is_listed: bool,
) -> Array:
    """Which rows to keep, so that no label in this column is added to its own parts."""
    distinct = list(dict.fromkeys(names[kept].tolist()))
    if len(distinct) < 2 or len(distinct) * (moment.max() + 1) > 20 * len(names):
        return kept
    place = {name: index for index, name in enumerate(distinct)}
    sums = np.zeros((len(distinct), moment.max() + 1))
    cells: Any = np.array([place[name] for name in names[kept]]), moment[kept]
    np.add.at(sums, cells, values[kept])

    named = [name for name in distinct if is_total(name)]
    largest = distinct[int(np.nansum(sums, axis=1).argmax())]
    is_unnamed_total = not named and not is_listed and _exceeds_the_rest_a_little(sums)
    if named == [largest] or is_unnamed_total:
        notes.append(
            f"{quoted(largest)} seems to be the total of {column} already, so it was taken alone."
        )
        return np.asarray(names == largest)
    totals = [name for name in named if "total" in simplify(name) or name == largest]
    twice = [name for name in distinct if is_counted_twice(name) and name not in totals]
    totals += twice if len(twice) + len(totals) < len(distinct) and not is_listed else []
    others = [index for index, name in enumerate(distinct) if name not in totals]
    totals += [distinct[others[index]] for index in _unnamed_totals(sums[others])]
    if len(totals) == len(distinct):
        totals = [largest] if len(distinct) > 2 and _unnamed_totals(sums) else []
    if totals:
        notes.append(
            f"Left out of the sum, since other rows count the same people: {_some(totals)}."
        )
    return ~np.isin(names, totals)


def _exceeds_the_rest_a_little(sums: Floats) -> bool:
    """Of [label, time]: whether the largest always does, as a total exceeds its known parts."""
    whole = sums[:, np.isfinite(sums).all(axis=0)]
    if len(whole) < 3 or whole.shape[1] < FEWEST_ROWS:
        return False
    largest = whole[whole.sum(axis=1).argmax()]
    excess = 2 * largest - whole.sum(axis=0)
    return bool(excess.any() and ((excess >= 0) & (excess <= _UNASSIGNED * largest)).all())


def _unnamed_totals(sums: Floats) -> list[int]:
    """Of [label, time], the labels that equal a sum of two or more others, at every time."""
    whole = np.nan_to_num(sums)
    slack = _rounding(whole)
    sizes, found = whole.sum(axis=1), []
    for index in np.argsort(-sizes)[:_MOST_TRIED].tolist():
        smaller = [each for each in np.flatnonzero(sizes < sizes[index]) if each not in found]
        seen = np.isfinite(sums[index]) & (whole[index] > 0)
        if len(smaller) < 2 or seen.sum() < FEWEST_ROWS:
            continue
        for parts in _likely_parts(index, np.array(smaller), whole[:, seen]):
            error = abs(whole[parts].sum(axis=0) - whole[index])
            allowed = np.minimum(
                np.sqrt(3 * (slack[[*parts, index]] ** 2).sum(axis=0)),
                _LOOSEST_MATCH * whole[index],
            )
            if len(parts) > 1 and (error <= allowed)[seen].all():
                found.append(index)
                break
    return found


def _rounding(values: Floats) -> Floats:
    """How far each value may lie from the truth, judged by the digits that its label uses."""
    for_label = np.zeros(len(values))
    for unit in (1, 10, 100, 1000, 10_000, 100_000):
        for_label[(values % unit == 0).all(axis=1) & (values.max(axis=1) >= unit)] = unit / 2
    return np.maximum(for_label[:, None], 1e-9 * values)


def _likely_parts(total: int, smaller: Array, values: Floats) -> list[Array]:
    """The labels that follow the total or lead up to it, and the best mixture of any."""
    wanted, found = values[total].sum(), [smaller]
    for run in (smaller[smaller > total], smaller[smaller < total][::-1]):
        if len(run):
            reached = np.cumsum(values[run].sum(axis=1))
            found.append(run[: int(abs(reached - wanted).argmin()) + 1])
    if len(smaller) <= values.shape[1]:
        weights, _ = scipy.optimize.nnls(values[smaller].T, values[total], maxiter=10_000)
        found.append(smaller[weights > 0.5])
    return found


def _name_the_rows(column: str) -> str:
    return f"Name the rows to add by repeating --where {quoted(f'{column}=...')}."


def _refuse_unlike(column: str, names: list[str]) -> None:
    kinds = {roles.counts_something_else(name) for name in names}
    is_mixed = len(kinds) > 1 or most(map(roles.is_bound, names))
    if len(names) > 1 and (is_mixed or names_measures(column)):
        raise InputError(
            f"{_some(names)} may count different things, so they were not added up. "
            f"{_name_the_rows(column)}",
            ["where"],
        )


def _refuse_overlap(column: str, names: list[str]) -> None:
    bands = sorted((band, name) for name in names if (band := _ages(name)))
    for ((_, end), name), ((start, _), later) in itertools.pairwise(bands):
        if start < end and len(bands) > len(names) / 2:
            raise InputError(
                f"{quoted(name)} and {quoted(later)} overlap, so their sum would count people "
                f"twice. {_name_the_rows(column)}",
                ["where"],
            )


def _ages(name: str) -> tuple[float, float] | None:
    """From "15-49", "under 30" or "50+"."""
    numbers = [int(each) for each in re.findall(r"\d+", name)]
    if len(numbers) == 2 and numbers[0] < numbers[1] <= 120:
        return numbers[0], numbers[1]
    if len(numbers) == 1 and _YOUNGER.search(name.casefold()):
        return 0, numbers[0]
    return (numbers[0], math.inf) if len(numbers) == 1 and _OLDER.search(name.casefold()) else None
