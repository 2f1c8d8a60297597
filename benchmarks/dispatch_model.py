"""Four days of dispatch and investment with a battery, for cost, CO2 and land. Its exact front is huge."""

import math
import random

HOURS = range(96)
PLANTS = {
    "coal": (900, 28, 0.9, 0.4),
    "gas": (450, 55, 0.38, 0.2),
    "biomass": (1300, 70, 0.05, 30),
    "wind": (1250, 0, 0, 12),
    "solar": (520, 0, 0, 18),
}
"""The cost to build, the cost to run, CO2 and land."""


def dispatch_model() -> str:
    """Return the model in LP format."""
    rng = random.Random(1)

    def available(plant: str, t: int) -> float:
        if plant == "solar":
            return max(0, math.sin((t % 24 - 6) * math.pi / 12)) * rng.uniform(0.5, 1)
        return 0.4 + 0.3 * math.sin(t / 9) + rng.uniform(-0.1, 0.1) if plant == "wind" else 1

    def built(k: int) -> str:
        return "".join(f"\n  + {data[k]} size_{plant}" for plant, data in PLANTS.items())

    def run(k: int) -> str:
        return "".join(
            f"\n  + {data[k]} {plant}_{t}" for plant, data in PLANTS.items() if data[k] for t in HOURS
        )

    lines = ["Minimize multi-objectives", f" cost:{built(0)}{run(1)} + 160 size_battery", f" co2:{run(2)}"]
    lines += [f" land:{built(3)}", "Subject To"]
    for t in HOURS:
        demand = 100 + 30 * math.sin((t % 24 - 9) * math.pi / 12) + rng.uniform(-8, 8)
        supply, before = " + ".join(f"{plant}_{t}" for plant in PLANTS), (t - 1) % len(HOURS)
        lines.append(f" demand_{t}: {supply} + out_{t} - in_{t} = {demand:.2f}")
        lines += [f" most_{p}_{t}: {p}_{t} - {available(p, t):.3f} size_{p} <= 0" for p in PLANTS]
        lines.append(f" store_{t}: level_{t} - level_{before} - 0.92 in_{t} + 1.08 out_{t} = 0")
        lines.append(f" full_{t}: level_{t} - size_battery <= 0")
    return "\n".join([*lines, "End", ""])
