"""Saving a generated problem as a folder with an instance file and its model."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import yaml

from molprep.errors import InputError
from molprep.formats.models.mps.writer import write_mps
from molprep.formats.text.output import Writer, check_writable, write_files
from molprep.problem import Objective, Problem

INSTANCE = "instance.yaml"
MODEL = "model.mps"


def write_instance(problem: Problem, folder: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> Path:
    """Write both files or neither, never over one of ``inputs``, and return the instance file."""
    write_folder(
        {MODEL: partial(write_mps, problem), INSTANCE: partial(_write_yaml, problem)}, folder, inputs
    )
    return Path(folder) / INSTANCE


def write_folder(
    writers: Mapping[str, Writer], folder: str | os.PathLike[str], inputs: Iterable[Path] = ()
) -> None:
    """Write all the files or none, and make the folder if need be."""
    if not os.fspath(folder):
        raise InputError("the output folder needs a name")
    home = Path(folder)
    made = [path for path in (home, *home.parents) if not os.path.lexists(path)]
    files = {home / name: writer for name, writer in writers.items()}
    try:
        try:
            home.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            raise InputError("this is a file. Give the name of a folder.", str(home)) from None
        except OSError as error:
            raise InputError(f"cannot make this folder: {error.strerror}", str(home)) from None
        check_writable(files, inputs)
        write_files(files)
    except BaseException:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise


def _write_yaml(problem: Problem, out: BinaryIO) -> None:
    document = {
        "name": problem.name,
        "model": MODEL,
        "objectives": [_described(objective) for objective in problem.objectives],
        "options": dict(problem.options),
    }
    given = {key: value for key, value in document.items() if value}
    out.write(yaml.safe_dump(given, sort_keys=False, allow_unicode=True).encode())


def _described(objective: Objective) -> dict[str, Any]:
    keys = {
        "name": objective.name,
        "row": objective.name,
        "sense": objective.sense,
        "unit": objective.unit,
        "scale": None if objective.scale == 1 else objective.scale,
        "limit": objective.limit,
    }
    return {key: value for key, value in keys.items() if value is not None}
