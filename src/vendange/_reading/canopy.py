"""What lies along the rows, of a map that also shows the ground between and round them.

A map is read in a profile across the row at each sample: from the middle of one alley to the
middle of the next.
"""

import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Floats, Indices, Mask

# In spacings, from left to right.
FINE, COARSE = np.linspace(-0.5, 0.5, 11), np.array([-0.3, 0, 0.3])
# A row's line may miss its canopy by so many steps of a fine profile.
_MOST_STEPS_ASIDE = 3
# Samples for which the canopy is sought together, so that noise does not lead the search.
_STRETCH = 10
# A shorter gap in a map of the canopy is a few missing vines.
_MOST_MISSING = 8


def on_the_vines(profiles: Floats, owners: Indices, is_surveyed: bool) -> NDArray[np.intp]:
    """In each fine profile, where the canopy is. `owners` are the samples' rows.

    A surveyed row is left only for a green stripe close beside it, and so not for a grassed
    alley. A row that was laid out in an outline may lie anywhere between the real ones.
    """
    middle, count = profiles.shape[1] // 2, len(profiles)
    starts = np.flatnonzero(np.diff(owners, prepend=-1) | (np.arange(count) % _STRETCH == 0))
    known = ~np.isnan(profiles)
    total, seen = (np.add.reduceat(p, starts) for p in (np.where(known, profiles, 0), known * 1))
    means = np.divide(total, seen, out=np.full(total.shape, -np.inf), where=seen > 0)
    aside = _MOST_STEPS_ASIDE if is_surveyed else middle
    best = means[:, middle - aside : middle + aside + 1].argmax(axis=1) + middle - aside
    if is_surveyed:
        peak, alley = means[np.arange(len(best)), best], means[:, [0, -1]].max(axis=1)
        floor = np.where(seen > 0, means, np.inf).min(axis=1)
        with np.errstate(invalid="ignore"):
            best = np.where(peak - alley > (peak - floor) / 4, best, middle)
    return np.repeat(best, np.diff(starts, append=count))


def picked(profiles: Floats, places: NDArray[np.intp] | None = None) -> Floats:
    """The value at a place in each profile, or on the row; or else from beside it."""
    width = profiles.shape[1]
    places = np.full(len(profiles), width // 2) if places is None else places
    values = profiles[np.arange(len(profiles)), places]
    missing = np.flatnonzero(np.isnan(values))
    known = ~np.isnan(profiles[missing])
    # The middle of what there is, since the edge of a canopy is half soil.
    ranks = np.cumsum(known, axis=1)
    values[missing] = profiles[missing, (2 * ranks >= ranks[:, -1:]).argmax(axis=1)]
    return np.asarray(values)


def bridged(values: Floats, owners: Indices) -> Floats:
    """With each short gap along a row given the value of the nearest vine."""
    known: Mask = ~np.isnan(values)
    at = np.arange(len(values))
    first, last = np.searchsorted(owners, owners), np.searchsorted(owners, owners, "right") - 1
    before = np.maximum(np.maximum.accumulate(np.where(known, at, -1)), first - 1)
    after = np.minimum(np.minimum.accumulate(np.where(known, at, len(at))[::-1])[::-1], last + 1)
    is_short = (after - before <= _MOST_MISSING + 1) & ((before >= first) | (after <= last))
    is_before = (after > last) | ((before >= first) & (at - before <= after - at))
    return np.asarray(values[np.where(is_short, np.where(is_before, before, after), at)])
