"""Loading a Problem from an instance file, a radiotherapy case, or from a model file."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from molprep.errors import InputError
from molprep.formats.models.detection import format_of, read_model
from molprep.formats.models.model import located
from molprep.formats.text import limits as sizes
from molprep.formats.text.decoding import read_text, source_name
from molprep.problem import OBJECTIVES_NEEDED, Problem


def load(source: str | os.PathLike[str], *, size_limits: Mapping[str, Any] | None = None) -> Problem:
    """Return the problem in an instance or case file (YAML), or a model file (MPS, LP or VLP).

    ``-`` reads standard input. ``size_limits`` raises limits by name, as in ``{"rows": 2e7}``.
    A file that cannot be used raises InputError, which names the file, the line and the cause.
    """
    return load_with_inputs(source, sizes.size_limits(size_limits), fewest_objectives=1)[0]


def load_with_inputs(
    source: str | os.PathLike[str],
    limits: sizes.SizeLimits = sizes.DEFAULT_LIMITS,
    fewest_objectives: int = 2,
) -> tuple[Problem, tuple[Path, ...]]:
    """Return the problem and every file that was read for it."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(source).__name__}")
    name = source_name(source)
    inputs = [] if os.fspath(source) == "-" else [Path(source)]
    notes: list[str] = []
    try:
        text = read_text(source, limits, notes)
        kind = format_of(text, name)
        further: dict[str, Any] = {}
        if kind == "yaml":
            from molprep.formats.instances.instance_file import InstanceFile
            from molprep.formats.text.yaml_nodes import read_yaml

            root, folder = read_yaml(text, name, limits), inputs[0].parent if inputs else Path()
            keys = {key.strip().lower() for key in root.value} if isinstance(root.value, dict) else set()
            if "model" not in keys and keys & {"dose", "structures"}:
                from molprep.radiotherapy.case_file import CaseFile

                case = CaseFile(root, name, folder, limits)
                return case.problem(fewest_objectives, notes), (*inputs, *case.inputs)
            instance = InstanceFile(root, name, folder, limits)
            model = instance.model(fewest_objectives)
            further["T"], further["tracked"] = instance.tracked()
            further["options"] = instance.options(model)
            inputs += instance.inputs
            notes += instance.notes
        else:
            model = read_model(kind, text, name, limits)
        del text
        if len(model.objectives) < fewest_objectives:
            raise InputError(
                f"{OBJECTIVES_NEEDED[fewest_objectives]}, and the model has {len(model.objectives)}. "
                'List them under "objectives" in an instance file. molprep init MODEL starts one.'
            )
        model.signs.require_senses()
        further["notes"] = (*dict.fromkeys(notes), *model.notes)
        parts = {field.name: getattr(model, field.name) for field in fields(model) if field.name != "signs"}
        return Problem(**parts | further), tuple(inputs)
    except InputError as error:
        raise located(error, name, None) from None
    except MemoryError:
        raise InputError("there is not enough memory to hold this model", name) from None
