"""What asks the oracle: searches learn about the front, and methods choose the points that a run returns."""

from collections.abc import Callable
from typing import Any

from molprep.algorithms.classical import enc, nbi, nc, shooting
from molprep.algorithms.continuous.exact import ExactSearch
from molprep.algorithms.continuous.pool import PoolSearch
from molprep.algorithms.continuous.sandwich_search import SandwichSearch
from molprep.algorithms.integer.anytime.search import AnytimeSearch
from molprep.algorithms.integer.boxes import BoxSearch
from molprep.algorithms.rnbi import published, quick
from molprep.algorithms.search import Search, select_count, select_ideal, select_spacing

SEARCHES: dict[str, type[Search[Any]]] = {
    "exact": ExactSearch,
    "sandwich": SandwichSearch,
    "pool": PoolSearch,
    "boxes": BoxSearch,
    "anytime": AnytimeSearch,
}

METHODS: dict[str, Callable[[Any], None]] = {
    "single": select_ideal,
    "count": select_count,
    "spacing": select_spacing,
    "published": published.select,
    "rnbi": quick.select,
    "nbi": nbi.select,
    "nc": nc.select,
    "enc": enc.select,
    "shooting": shooting.select,
}
"""Each takes a search, and fills its selection. All but the first three need a ConvexSearch."""
