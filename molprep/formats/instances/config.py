"""The file given to --config."""

import os
from typing import Any

from molprep.errors import InputError
from molprep.formats.text.decoding import read_text, source_name
from molprep.formats.text.limits import DEFAULT_LIMITS, SizeLimits
from molprep.formats.text.yaml_nodes import read_yaml


def read_config(
    path: str | os.PathLike[str], limits: SizeLimits = DEFAULT_LIMITS, notes: list[str] | None = None
) -> dict[str, tuple[Any, int]]:
    """Return the value and the line of each key. Scalars stay text, and the keys are not checked."""
    source = source_name(path)
    root = read_yaml(read_text(path, limits, notes), source, limits)
    if root.value is None:
        return {}
    if not isinstance(root.value, dict):
        raise InputError('a config file is a mapping of options, such as "ds: 1.0"', source, root.line)
    return {key: (node.plain(), node.line) for key, node in root.value.items()}
