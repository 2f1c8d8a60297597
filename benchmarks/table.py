"""The results, and the Markdown that shows them."""

import os
import platform
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

_TITLES = (
    *("Case", "molprep, s", "Baseline", "Baseline, s", "Ratio", "All rounds", "Target", "Met"),
    *("Solves", "Baseline solves", "Peak, MB", "Points", "Coverage error", "Uniformity", "Regret"),
)


@dataclass(frozen=True, slots=True)
class Measurement:
    """A time, and what else is known of the run. ``mark`` qualifies the time, as in "about"."""

    seconds: float
    peak: int | None = None
    lp_solves: int | None = None
    points: int | None = None
    coverage_error: float | None = None
    coverage_kind: str | None = None
    uniformity: float | None = None
    regret: float | None = None
    mark: str = ""

    def with_quality(self, metrics: Mapping[str, Any]) -> "Measurement":
        """Return this with the figures in the ``metrics`` of a JSON result."""
        figures = {key: metrics[key] for key in ("coverage_error", "coverage_kind", "uniformity", "regret")}
        return replace(self, points=metrics["cardinality"], **figures)


@dataclass(frozen=True, slots=True)
class Row:
    """One line of the table. ``met`` is None where there is no target, or nothing to judge it by."""

    case: str
    ours: Measurement
    baseline_name: str = "-"
    baseline: Measurement | None = None
    target: str = "-"
    met: bool | None = None
    note: str = ""
    spread: str = "-"
    """The least and the greatest ratio of all rounds."""

    @property
    def ratio(self) -> float:
        """How many times faster molprep is. Without a baseline, only its order means anything."""
        return (self.baseline.seconds if self.baseline else 1.0) / self.ours.seconds


def markdown(rows: Sequence[Row], omissions: Sequence[str], repeats: int) -> str:
    """Return the table, its notes and the hardware."""
    table = [_TITLES, ["---"] * len(_TITLES), *map(_cells, rows)]
    legend = (
        f"Each row is the round with the median ratio, of up to {repeats}. molprep's time is its whole "
        "process, and the textbook baseline's is its LPs alone. The ratio is the baseline's time over "
        "molprep's. A coverage error marked >= is a lower bound. Solves are LPs, or else MILPs."
    )
    notes = [*(f"{row.case}: {row.note}" for row in rows if row.note), *omissions]
    blocks = ["\n".join(f"| {' | '.join(cells)} |" for cells in table), legend]
    return "\n\n".join(filter(None, [*blocks, "\n".join(f"- {note}" for note in notes), _hardware()]))


def figure(value: float | None) -> str:
    """Return three digits, or all those before the point."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if isinstance(value, int) or value >= 999.5 else f"{value:.3g}"


def _cells(row: Row) -> list[str]:
    ours, other = row.ours, row.baseline
    mark = f"{other.mark} " if other and other.mark else ""
    return [
        row.case,
        figure(ours.seconds),
        row.baseline_name,
        mark + figure(other.seconds if other else None),
        mark + figure(row.ratio if other else None),
        row.spread,
        row.target,
        {True: "yes", False: "**no**", None: "-"}[row.met],
        figure(ours.lp_solves),
        mark + figure(other.lp_solves) if other and other.lp_solves else "-",
        figure(ours.peak and round(ours.peak / 1e6)),
        figure(ours.points),
        (">= " if ours.coverage_kind == "estimate" else "") + figure(ours.coverage_error),
        figure(ours.uniformity),
        figure(ours.regret),
    ]


def _hardware() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ", ".join(f"{name} {version(name)}" for name in ("molprep", "highspy", "numpy", "scipy"))
    return (
        f"Hardware: {model[1] if model else platform.machine()}, {cores} cores, {memory:.0f} GiB, "
        f"{platform.system()}. Python {platform.python_version()}, {packages}."
    )
