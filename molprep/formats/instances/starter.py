"""A commented instance file to start from, with what a model offers for its objectives."""

import json

from molprep.formats.instances.patterns import Family, families
from molprep.formats.models.model import Model

_MOST_FAMILIES = 200
_MOST_ROWS = 12


def starter(model: Model, path: str) -> str:
    """Return the text of an instance whose model is at ``path``."""
    found = families(model.variable_names)
    example = max(found, key=lambda family: family.size).pattern if found else "x*"
    lines = [f"model: {_quoted(path)}", "", "objectives:"]
    for objective in model.objectives:
        is_lost = objective.name in model.signs.lost
        rest = "}  # Give min or max: the model's file does not say." if is_lost else f"{objective.sense}}}"
        lines.append(f"  - {{row: {_quoted(objective.name)}, sense: {rest}")
    lines += [
        f"  # solve needs two or more. The model has {len(model.objectives)}. Add lines like these:",
        f"  # - {{name: total, sum: {{{_quoted(example)}: 1}}, sense: min, unit: t}}",
        "  # - {name: co2, coefficients: factors.csv}",
        "  # - {name: jobs, sense: max, expression: 3 wind + 2.5 solar}",
        "  # In a pattern, * is any text and ? is one character. Other keys: row, limit, scale.",
        "",
        "# Quantities to report at every point, without optimising them:",
        "# track:",
        f"#   - {{name: watched, sum: {{{_quoted(example)}: 1}}}}",
        "",
        "options:",
        "  points: 30",
        "  normalize: true",
        "",
        *_listing(f"The model's {len(model.variable_names):,} variables", found, _MOST_FAMILIES),
    ]
    if len(found) == 1 and found[0].pattern == "x*" and found[0].size > _MOST_ROWS:
        lines += [
            "# These names are only numbers, so a pattern cannot tell what a variable stands for. List the",
            "# variables in a CSV file, or keep the names: use molprep.from_linopy or from_pyomo, or",
            "# write the file with explicit_coordinate_names (linopy) or symbolic_solver_labels (Pyomo).",
        ]
    if model.row_names:
        title = f"Its {len(model.row_names):,} constraints, each of which can be a row"
        lines += ["", *_listing(title, families(model.row_names), _MOST_ROWS)]
    return "\n".join(lines)


def _listing(title: str, found: list[Family], most: int) -> list[str]:
    largest = set(sorted(found, key=lambda family: -family.size)[:most])
    lines = [f"# {title}:"]
    for family in found:
        if family in largest:
            example = f"  such as {_quoted(family.example)}" * (family.size > 1)
            lines.append(f"# {family.size:>9,}  {_quoted(family.pattern)}{example}")
    return lines + [f"#            and {len(found) - most:,} smaller families"] * (len(found) > most)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
