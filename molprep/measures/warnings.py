"""Warnings on ranges that would make a representation of little use."""

import numpy as np

from molprep.archive import Archive
from molprep.tolerances import SAME

_JUMP = 20
"""A value this many times the next better one, and the best one too, looks like a paid penalty."""
_UNLIKE_RANGES = 100
"""An objective whose range is this many times smaller than another's hardly counts in a distance."""


def penalty_warnings(archive: Archive) -> list[str]:
    """Return a warning for each objective whose range is nearly all one jump, as a penalty makes it."""
    if archive.space.discrete:
        # Its values jump by nature.
        return []
    space, ideal, warnings = archive.space, archive.payoff_table.ideal, []
    losses, best = archive.nondominated().points - ideal, space.to_user(ideal)
    for k, objective in enumerate(archive.objectives):
        is_penalised, own = space.ordinary_size[k] < 1, abs((best[k] - objective.constant) / space.units[k])
        # Beside a best value of 0, any first step looks large.
        if own <= SAME * space.ordinary_size[k] and not is_penalised:
            continue
        steps = np.unique(losses[losses[:, k] > SAME * space.ordinary_size[k], k])
        jumps = np.where(steps[1:] > _JUMP * (own + steps[:-1]), steps[1:] / steps[:-1], 0.0)
        if jumps.any():
            ordinary, worst = best[k] + steps[[int(jumps.argmax()), -1]] * space.units[k]
            sentences = [
                f'"{objective.name}" jumps from {ordinary:.6g} to as far as {worst:.6g}, as when a '
                "penalty is paid, so nearly all of its range is spent on that.",
                "There, values that agree to nine digits cannot be told apart." if is_penalised else "",
                f"To leave it out, give --limit {objective.name}={ordinary:.10g}.",
            ]
            warnings.append(" ".join(filter(None, sentences)))
    return warnings


def scale_warnings(archive: Archive) -> list[str]:
    """Return a warning if one objective's range makes another's all but invisible in distances."""
    ranges = archive.ranges() * archive.fixed_scale
    varying = np.flatnonzero(ranges > 0)
    if not len(varying) or ranges.max() <= _UNLIKE_RANGES * ranges[varying].min():
        return []
    wide, narrow = int(ranges.argmax()), int(varying[ranges[varying].argmin()])
    names = [objective.name for objective in archive.objectives]
    return [
        f'The range of "{names[wide]}" is {ranges[wide] / ranges[narrow]:.3g} times that of '
        f'"{names[narrow]}", '
        "so distances all but ignore the latter. Use --normalize, or give the objectives a scale."
    ]
