"""Amounts that are a percentage of an objective's best value."""

import math

from molprep.errors import InputError


class Share(float):
    """A limit that is a share of the size of the objective's best value. It is written as in 5%."""

    def beyond(self, best: float, sign: float) -> float:
        """Return the value that is worse than ``best`` by this share of its size."""
        return best + sign * self * abs(best)

    def __repr__(self) -> str:
        return f"{100 * self:.12g}%"


def share_of(text: object) -> Share | None:
    """Return what text such as "5%" stands for, or None if it is no percentage."""
    if not (isinstance(text, str) and text.rstrip().endswith("%")):
        return text if isinstance(text, Share) else None
    try:
        percent = float(text.rstrip().removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not 0 <= percent < math.inf:
        raise InputError(f'"{text}" must be a percentage of 0 or more, such as 5%, for either sense')
    return Share(percent / 100)
