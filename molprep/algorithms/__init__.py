"""What asks the oracle: searches learn about the front, and methods choose the points that a run returns."""

from collections.abc import Callable
from typing import Any

from molprep.algorithms import enc, nbi, nc, rnbi, shooting
from molprep.algorithms.anytime import AnytimeSearch
from molprep.algorithms.boxes import BoxSearch
from molprep.algorithms.exact_search import ExactSearch
from molprep.algorithms.pool_search import PoolSearch
from molprep.algorithms.sandwich_search import SandwichSearch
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
    "rnbi": rnbi.select,
    "nbi": nbi.select,
    "nc": nc.select,
    "enc": enc.select,
    "shooting": shooting.select,
}
"""Each takes a search, and fills its selection. The last five need a ConvexSearch."""
