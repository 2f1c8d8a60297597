"""Improves an integer model's best plans where they are worst, and proves the chosen ones last.

It can be stopped at any moment. Each step takes the most urgent of: a box that may be deep, a long hole
with no plan, and a chosen plan that lacks its proof. A place gets cheap heuristics first, and then MILPs with
ever higher limits, and counts as less urgent with each. Without a time budget, the limits are nodes and the
answers are taken in the order asked, so any number of workers gives the same points.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from molprep.algorithms.integer.anytime import targets
from molprep.algorithms.integer.anytime.needs import Needs
from molprep.algorithms.integer.anytime.patience import Patience
from molprep.algorithms.integer.anytime.targets import HEURISTICS, Attempt, History, Target
from molprep.algorithms.integer.anytime.track_record import TrackRecord, decay
from molprep.algorithms.integer.box_choice import milps_per_batch
from molprep.archive.tables import NO_SOLUTION
from molprep.oracle.integer.protocol import IntegerOracle
from molprep.oracle.integer.subproblem import BoxSubproblem

_SHARE_OF_BUDGET, _HEURISTIC_SHARE = 0.08, 0.03
"""What a worker gives a first MILP and a heuristic, as shares of the time budget."""
_MORE_NODES = 8
"""The limit on nodes grows so with each stopped MILP at a place."""


class _Step(NamedTuple):
    attempt: Attempt
    subproblem: BoxSubproblem


class Refinement:
    """``survey`` looks at the archive afresh, and returns what the run then needs."""

    def __init__(self, oracle: IntegerOracle, survey: Callable[[], Needs]) -> None:
        self._oracle, self._survey, self._clock = oracle, survey, oracle.clock
        self._history, self._running = History(), dict[int, _Step]()
        self._proofs: dict[bytes, list[Attempt]] = {}
        self._record, self._patience = TrackRecord(), Patience(oracle)

    def run(self) -> bool:
        """Return whether all needs are met. If they are not, the bounds have stalled."""
        oracle = self._oracle
        needs, age = self._survey(), 0
        while True:
            while self._has_room(needs) and (step := self._next(needs)) is not None:
                self._running[oracle.submit(step.subproblem)] = step
                self._record.start(step.attempt.move)
            if not self._running and not age:
                return not (self._patience.has_run_out and needs.targets)
            if self._running:
                is_quick = self._collect().move == "same integers" or not oracle.is_hard
                age += 1 if is_quick else len(needs.ids)
            # A survey compares all pairs of plans, which can take longer than many LPs or easy MILPs.
            if not self._running or 2 * age**2 >= len(needs.ids):
                needs, age = self._survey(), 0

    def _has_room(self, needs: Needs) -> bool:
        if self._clock.has_budget:
            return len(self._running) < self._oracle.dispatcher.workers.count
        return len(self._running) < milps_per_batch(len(needs.targets) or len(needs.proofs))

    def _collect(self) -> Attempt:
        archive = self._oracle.archive
        known = len(archive)
        number, answer, stopped = self._oracle.collect()
        attempt, asked = self._running.pop(number)
        is_empty = answer.verdicts[0] == NO_SOLUTION
        attempt.outcome = "empty" if is_empty else "stopped" if stopped else "finished"
        self._record.end(attempt.move, succeeded=archive.best_plans().max() >= known)
        if asked.nodes is not None and not asked.is_heuristic:
            self._patience.record(attempt.target, asked.nodes, stopped)
        if attempt.move == "proof" and attempt.outcome == "finished" and attempt.which is None:
            self._proofs.setdefault(answer.points[0].tobytes(), []).append(attempt)
        return attempt

    def _next(self, needs: Needs) -> _Step | None:
        """Return the step for the most urgent place that has one."""
        best, urgency = None, -np.inf
        for target in needs.targets:
            if target.urgency <= urgency:
                break
            earlier = self._history.near(target)
            # Without a budget every deep box must be settled in the end, so nothing is gained by leaving it.
            spent = [each for each in earlier if self._clock.has_budget or each.move not in HEURISTICS]
            left = target.urgency * np.prod([decay(attempt.move) for attempt in spent])
            if left > urgency and (step := self._explore(needs, target, earlier)) is not None:
                best, urgency = step, left
        is_exploring = best is not None or any(each.move != "proof" for each, _ in self._running.values())
        for target, objective in needs.proofs if self._clock.has_budget or not is_exploring else ():
            earlier = self._proofs.get(target.corner.tobytes(), [])
            left = target.urgency * decay("proof") ** len(earlier)
            if left > urgency and all(attempt.outcome == "stopped" for attempt in earlier):
                best, urgency = self._prove(target, objective, len(earlier)), left
        if best is not None and best.attempt.move == "proof":
            self._proofs.setdefault(best.attempt.target.corner.tobytes(), []).append(best.attempt)
        elif best is not None:
            self._history.add(best.attempt)
        return best

    def _prove(self, target: Target, objective: int | None, tries: int) -> _Step:
        """Ask for the best point below a plan, or for the best value of one objective."""
        oracle = self._oracle
        asked = BoxSubproblem(oracle.weights, target.corner)
        if objective is not None:
            asked = BoxSubproblem(np.eye(oracle.archive.p)[objective], oracle.no_caps, polish=oracle.weights)
        return _Step(Attempt(target, "proof", objective), replace(asked, seconds=self._seconds(tries)))

    def _explore(self, needs: Needs, target: Target, earlier: list[Attempt]) -> _Step | None:
        """Return the most promising step that is left for a place: a heuristic, or else an entire MILP."""
        oracle = self._oracle
        if any(attempt.outcome == "running" for attempt in earlier):
            return None
        rays = _finished_rays(target, earlier)
        # A ray from outside the box shows how deep it is. Only a strict one can show that it is empty.
        strict = not oracle.is_hard or (needs.wants_every_plan and bool(rays))
        if any(ray.strict or not strict for ray in rays):
            return None
        weighted = targets.weighted_sum(oracle, target, needs.plans)
        if (step := self._heuristic(needs, target, earlier, weighted)) is not None:
            return step
        # A hole needs a plan and no bound, and a hard MILP would spend its time on the bound.
        if (target.is_hole and oracle.is_hard) or self._patience.has_run_out:
            return None
        attempt, asked = self._entire_milp(target, earlier, weighted, strict)
        tries = sum(each.outcome == "stopped" and each.move not in HEURISTICS for each in earlier)
        return _Step(attempt, replace(asked, nodes=self._nodes(tries), seconds=self._seconds(tries)))

    def _entire_milp(
        self, target: Target, earlier: list[Attempt], weighted: BoxSubproblem | None, strict: bool
    ) -> _Step:
        """A box gets the weighted sum that suits it, if there is one, and then a ray."""
        if target.is_hole:
            return _Step(Attempt(target, "ray", strict=True), targets.halfway(self._oracle, target))
        had_sum = any(each.move == "weighted sum" and each.outcome != "stopped" for each in earlier)
        if weighted is not None and not had_sum:
            return _Step(Attempt(target, "weighted sum"), weighted)
        return _Step(Attempt(target, "ray", strict=strict), targets.ray(self._oracle, target, strict))

    def _heuristic(
        self, needs: Needs, target: Target, earlier: list[Attempt], weighted: BoxSubproblem | None
    ) -> _Step | None:
        oracle, record = self._oracle, self._record
        near, ray = targets.neighbours(target, needs.ids, needs.plans), targets.ray(oracle, target, False)
        steps = []
        if not oracle.integer.all():
            steps += [
                _Step(Attempt(target, "same integers", place), replace(ray, like=near[[place]]))
                for place in range(len(near))
            ]
        if oracle.is_hard or not record.successes["ray"] + record.successes["weighted sum"]:
            steps.append(_Step(Attempt(target, "dive"), replace(weighted or ray, dive=True)))
        if oracle.is_hard and len(near) > 1:
            steps.append(_Step(Attempt(target, "crossover"), replace(ray, like=near)))
        tried = {(attempt.move, attempt.which) for attempt in earlier}
        steps = [step for step in steps if needs.wants_every_plan or record.affords(step.attempt.move)]
        steps.sort(key=lambda step: -record.promise(step.attempt.move))
        if not np.isfinite(target.corner).all():
            # At an edge of the front the known plans are all on one side, and show little of what is beyond.
            steps.sort(key=lambda step: step.attempt.move != "dive")
        for attempt, asked in steps:
            if record.suits(attempt.move) and (attempt.move, attempt.which) not in tried:
                seconds = self._clock.budget_share(_HEURISTIC_SHARE)
                return _Step(attempt, replace(asked, nodes=oracle.easy_nodes, seconds=seconds))
        return None

    def _nodes(self, tries: int) -> int | None:
        """A time budget limits seconds. A run that owes its proofs limits only its first try at a place."""
        is_limited = self._patience.is_finite or not (self._clock.has_budget or tries)
        return self._oracle.first_nodes * _MORE_NODES**tries if is_limited else None

    def _seconds(self, tries: int) -> float | None:
        return self._clock.budget_share(_SHARE_OF_BUDGET * (1 + tries))


def _finished_rays(target: Target, earlier: list[Attempt]) -> list[Attempt]:
    """Return those that were shot at this very box, or into this hole."""
    rays = [each for each in earlier if each.move == "ray" and each.outcome != "stopped"]
    return [ray for ray in rays if target.is_hole or (ray.target.corner == target.corner).all()]
