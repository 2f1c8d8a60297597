import gzip
import re

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from molprep import load
from molprep.formats.instances.config import read_config
from molprep.options import merge_options
from tests.formats.model_samples import identity

NAMES = ["assignment", "diet", "energy"]
KEYWORD = re.compile(r"^(?:[A-Z][\w -]*$|[ -]*(?:name|model|objectives|row|sense|scale|unit):)", re.MULTILINE)
FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: re.sub(r"^([#*\\])", "\\1 € é", text, flags=re.MULTILINE).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace("  ", "\t").replace(": ", ":\t").encode(),
    "tabs of four": lambda text: text.replace("    ", "\t").encode(),
    "one tab": lambda text: text.replace("\n  - ", "\n\t- ", 1).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "keyword case": lambda text: KEYWORD.sub(lambda word: word[0].swapcase(), text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("form", FORMS)
def test_an_instance_saved_in_another_form_is_the_same_problem(name, form, instances, tmp_path):
    for path in instances.glob(f"{name}.*"):
        saved = path.name.upper() if path.suffix == ".yaml" else path.name
        (tmp_path / saved).write_bytes(FORMS[form](path.read_text("utf-8")))
    assert identity(load(tmp_path / f"{name.upper()}.YAML")) == identity(load(instances / f"{name}.yaml"))


def test_the_assignment_instance_has_the_individual_minima_of_the_paper(instances):
    problem = load(instances / "assignment.yaml")
    costs, rows = problem.C.toarray(), LinearConstraint(problem.A, problem.row_lower, problem.row_upper)
    minima = [
        costs @ milp(row, constraints=rows, bounds=Bounds(problem.lower, problem.upper)).x for row in costs
    ]
    assert np.allclose(minima, [(11, 11, 14), (15, 9, 17), (19, 14, 10)])
    assert not problem.integer.any()


def test_every_preset_holds_valid_options(instances):
    presets = sorted((instances.parent / "configs").glob("*.yaml"))
    options = [merge_options({key: value for key, (value, _) in read_config(p).items()}) for p in presets]
    assert options
    assert all(chosen.points or chosen.divisions for chosen in options)
