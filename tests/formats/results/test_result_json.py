import copy
import gzip
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from molprep.errors import InputError
from molprep.formats.results.json_file import write_front, write_json, write_result
from molprep.records import RunRecord
from molprep.report.privacy import without_variables
from molprep.result import read_result
from tests.formats.result_samples import bent_line, make_result, make_solutions


def written(write, value, **options):
    out = io.BytesIO()
    write(value, out, **options)
    return out.getvalue()


def document(result, **options):
    return json.loads(written(write_result, result, **options), parse_constant=pytest.fail)


@pytest.fixture
def reopen(tmp_path):
    def read(content):
        path = tmp_path / "result.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return read_result(path)

    return read


def test_a_point_has_its_values_weights_and_non_zero_variables():
    found = document(bent_line())
    assert (found["format_version"], found["status"]) == (1, "complete")
    assert found["points"][1] == {
        "gap": 0,
        "id": 2,
        "values": [2, 8],
        "origin": "fill",
        "weights": [0.8, 0.2],
        "variables": {"wind": 1.5},
    }
    assert found["metrics"]["hypervolume"] is None
    assert found["counts"]["intersections"] is None


def test_the_metrics_file_holds_nothing_that_grows_with_the_points():
    assert set(document(bent_line())) - set(document(bent_line(), points=False)) == {
        "points",
        "front",
        "variable_names",
    }


def test_a_result_opens_whole(reopen):
    result = bent_line(status="partial", stop_reason="time_limit", notes=("Stopped early.",))
    found = reopen(written(write_result, result))
    for key in ("objectives", "origins", "metrics", "counts", "status", "stop_reason", "notes", "run"):
        assert getattr(found, key) == getattr(result, key)
    for key in ("points", "weights", "solutions", "variable_names"):
        np.testing.assert_array_equal(getattr(found, key), getattr(result, key))
    assert found.front.vertices.tolist() == [[0, 0], [2, 8], [10, 10]]
    assert [(face.vertices, face.dimension) for face in found.front.faces] == [((0, 1), 1), ((2, 1), 1)]


def test_a_stored_result_of_format_version_1_keeps_opening():
    result = read_result(Path(__file__).parents[2] / "stored" / "result_v1.json")
    assert [objective.name for objective in result.objectives] == ["c1", "c2", "c3"]
    # The assignment problem of Shao and Ehrgott's Section 3.5: a triangle, and an edge at its corner.
    assert result.front.vertices.tolist() == [[11, 11, 14], [13, 16, 11], [15, 9, 17], [19, 14, 10]]
    assert sorted(sorted(face.vertices) for face in result.front.faces) == [[0, 1, 3], [0, 2]]
    assert set(result.origins) == {"lattice", "fill"}
    assert (result.status, result.metrics.ds, result.metrics.coverage_kind) == ("complete", 2.0, "exact")
    np.testing.assert_allclose(result.solutions.sum(axis=1), 4)
    np.testing.assert_allclose(result.weights.sum(axis=1), 1)


def test_a_result_without_variables_says_so(reopen):
    data = written(write_result, without_variables(bent_line()))
    assert b"wind" not in data
    assert reopen(data).stored_solutions is None


def test_a_run_with_no_points_opens(reopen):
    empty = make_result(np.empty((0, 3)), stored_solutions=make_solutions("ab", np.empty((0, 2))))
    found = reopen(written(write_result, empty))
    assert (found.points.shape, found.weights.shape, found.solutions.shape) == ((0, 3), (0, 3), (0, 2))


def test_variables_follow_their_points_across_blocks(monkeypatch):
    monkeypatch.setattr("molprep.formats.results.json_file._BLOCK_CELLS", 9)
    found = [point["variables"] for point in document(bent_line())["points"]]
    assert found == [{}, {"wind": 1.5}, {"wind": 1.5, "coal": 4}, {"wind": 1.5, "coal": 8}]


def test_any_name_survives_and_reaches_no_terminal_as_a_control_code(reopen):
    names = ["\x1b[2J\x9b", 'coût "\udc80"']
    data = written(write_result, make_result([[1, 2]], names))
    assert data.decode("ascii").replace("\n", "").isprintable()
    assert [objective.name for objective in reopen(data).objectives] == names


def test_json_is_strict_whatever_it_is_given():
    value = {"a": np.array([np.nan, 1]), "b": [{"c": np.inf, "d": np.int64(2)}], "e": iter([]), "f": {}}
    expected = {"a": [None, 1], "b": [{"c": None, "d": 2}], "e": [], "f": {}}
    assert json.loads(written(write_json, value), parse_constant=pytest.fail) == expected


def test_an_option_that_is_an_object_is_recorded_as_text(tmp_path):
    result = replace(bent_line(), run=RunRecord(options={"checkpoint": tmp_path}))
    assert document(result)["run"]["options"] == {"checkpoint": str(tmp_path)}


def test_the_faces_of_a_front_name_vertices_by_id():
    result = bent_line()
    solutions = make_solutions("ab", [[0, 1], [2, 0], [3, 4]])
    front = replace(result, points=result.front.vertices, stored_solutions=solutions)
    found = json.loads(written(write_front, front))
    assert found["vertices"][1] == {"id": 2, "values": [2, 8], "weights": [0.8, 0.2], "variables": {"a": 2}}
    assert found["faces"][1] == {"vertices": [3, 2], "dimension": 1, "weights": [0.2, 0.8]}
    assert b"variables" not in written(write_front, without_variables(front))


def test_optional_keys_may_be_missing_and_unknown_ones_are_ignored(reopen):
    points = [{"values": [1, 2], "colour": "red", "variables": {"x": 3}}]
    found = reopen(
        {"format_version": 1, "objectives": [{"name": "a"}, {"name": "b"}], "points": points, "z": 1}
    )
    assert (found.points.tolist(), found.solutions.tolist(), found.status) == ([[1, 2]], [[3]], "complete")


@pytest.mark.parametrize("save", [gzip.compress, lambda data: data.decode().encode("utf-16")])
def test_a_result_opens_as_other_tools_save_it(reopen, save):
    assert reopen(save(written(write_result, bent_line()))).points[1].tolist() == [2, 8]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "empty"),
        (lambda data: b"id,cost,jobs,origin\n", "not a JSON result"),
        (lambda data: data[: data.index(b"fill")], r"result\.json:\d+: the JSON is cut short"),
        (lambda data: data.replace(b'"status":', b"status:"), r"result\.json:4: broken JSON at column 3"),
        (lambda data: b'{"a":' * 100_000, "nested too deeply"),
        (lambda data: b"{}", "format_version"),
        (lambda data: data.replace(b'version": 1', b'version": 2'), "format version 2.*Update"),
        (lambda data: written(write_result, bent_line(), points=False), "--metrics"),
        (
            lambda data: data.replace(b"[6.0, 9.0]", b"[6.0, NaN]"),
            r"Expected float .* at points\[2\]\.values",
        ),
        (lambda data: data.replace(b"[6.0, 9.0]", b"[6.0]"), "a list of 2 numbers"),
        (lambda data: data.replace(b'"id": 4', b'"id": 7'), r"points\[3\]\.id must be 4"),
        (lambda data: data.replace(b"[3, 2]", b"[4, 2]"), "ids from 1 to 3"),
    ],
)
def test_a_broken_file_is_named_with_its_cause(reopen, spoil, cause):
    with pytest.raises(InputError, match=cause):
        reopen(spoil(written(write_result, bent_line())))


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def test_any_value_in_any_place_gives_a_result_or_our_own_error(reopen):
    whole = document(bent_line())
    outcomes = set()
    for *parents, key in places(whole):
        for junk in (None, True, -1, 10**400, "x", [], {"a": []}):
            section = spoiled = copy.deepcopy(whole)
            for parent in parents:
                section = section[parent]
            section[key] = junk
            try:
                outcomes.add(reopen(spoiled).points.shape[1])
            except InputError:
                outcomes.add("refused")
    assert outcomes == {2, "refused"}
