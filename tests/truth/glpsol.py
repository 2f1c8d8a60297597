"""LPs in rational arithmetic, by glpsol on the user's own LP file."""

import re
import subprocess
import tempfile
from pathlib import Path


def exact_least(model, variable, caps):
    """Return the least value of a variable with others capped, or None if there is no solution."""
    text = re.sub(r"obj: \w+", f"obj: {variable}", model.read_text(), count=1)
    rows = "".join(f" cap_{name}: {name} <= {cap:.17g}\n" for name, cap in caps.items())
    with tempfile.TemporaryDirectory() as folder:
        path, solution = Path(folder) / "model.lp", Path(folder) / "solution"
        path.write_text(text.replace("Subject To\n", f"Subject To\n{rows}"))
        subprocess.run(["glpsol", "--lp", path, "--xcheck", "-w", solution], check=True, capture_output=True)
        *_, primal, dual, value = re.search(r"^s bas .*", solution.read_text(), re.MULTILINE)[0].split()
    return float(value) if primal == dual == "f" else None
