"""The search of an integer model that may not be closed: breadth first, and proofs last."""

import numpy as np

from molprep.algorithms.integer.anytime.needs import Needs, needs_for_spacing
from molprep.algorithms.integer.boxes import BoxSearch
from molprep.archive.tables import PointSet
from molprep.measures.choice import spaced_plans
from molprep.measures.thinning import MOST_POINTS


class AnytimeSearch(BoxSearch):
    """It starts from a provisional payoff table, so the ranges and the distances change as it goes."""

    def choose(self, count: int, held: PointSet) -> None:
        self.clock.begin("improving plans")
        self.oracle.search_locally(self._balanced_direction(), count)
        self._refine(count, np.empty(0, np.int64))

    def fill(self, ds: float) -> None:
        """Find plans at the spacing, which then are the starts and the bounds of the box method."""
        self.clock.begin("improving plans")

        def survey() -> Needs:
            self._remeasure()
            chosen = spaced_plans(self.archive, self._direction, ds, MOST_POINTS, self.selection.kept)
            needs = needs_for_spacing(self.oracle, self._direction, ds, chosen)
            self._select(chosen, needs.regret)
            return needs

        if not self._improve(survey):
            return
        if not self.options.gap:
            self.oracle.find_payoff_table()
            self.fix_distances()
        super().fill(ds)
