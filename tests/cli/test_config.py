import json

import pytest

from tests.cli.processes import values


@pytest.fixture
def preset(folder):
    return (folder / "preset.yaml").write_text


def test_flags_override_the_config_which_overrides_the_instance(call, folder, preset):
    (folder / "instance.yaml").write_text("model: segment.vlp\noptions: {divisions: 2}\n")
    preset("points: 7\n")
    lines = ("", "--config preset.yaml", "--config preset.yaml --divisions 4")
    assert [len(values(call(f"solve instance.yaml {line}").stdout, 2)) for line in lines] == [3, 7, 5]


def test_a_flag_switches_off_what_the_config_switches_on(call, preset):
    preset("divisions: 4\nnormalize: yes\nno-variables: true\nformat: json\nquiet: true\n")
    stored = call("solve segment.vlp --config preset.yaml")
    typed = call("solve segment.vlp --config preset.yaml --no-normalize --variables -v")
    scaled, unscaled = json.loads(stored.stdout), json.loads(typed.stdout)
    assert (scaled["objectives"][0]["scale"], unscaled["objectives"][0]["scale"]) == pytest.approx((4, 1))
    assert ["variables" in result["points"][0] for result in (scaled, unscaled)] == [False, True]
    assert [bool(shown.stderr) for shown in (stored, typed)] == [False, True]


def test_limits_merge_name_by_name(call, preset):
    preset("limit: {y1: 1, y2: 3.5}\n")
    shown = call("front segment.vlp --config preset.yaml --limit y1=3")
    assert values(shown.stdout, 2).ravel() == pytest.approx([0.5, 3.5, 3, 1])


def test_a_size_limit_of_the_config_holds_until_a_flag_raises_it(call, preset):
    preset("size-limit: {columns: 1}\n")
    assert call("front segment.vlp --config preset.yaml").exit_code == 2
    assert call("front segment.vlp --config preset.yaml --size-limit columns=2").exit_code == 0


def test_only_solve_writes_the_files_that_a_config_names(call, preset, litter):
    preset("divisions: 4\noutput: [a.csv, a.json]\nrays: rays.csv\n")
    assert call("front segment.vlp --config preset.yaml").stdout.startswith("id,y1,y2\n")
    assert litter() == {"preset.yaml"}
    assert call("solve segment.vlp --config preset.yaml").stdout == ""
    assert litter() == {"preset.yaml", "a.csv", "a.json", "rays.csv"}


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("normalze: true", 'Did you mean "normalize"?'),
        ("solutons: s.csv", 'Did you mean "solutions"?'),
        ("jobs: many", "jobs must be a finite number"),
        ("points: 5", "both set the spacing"),
        ("DS: 2", "given twice"),
        ("format: xml", "csv or json"),
        ("rays: true", "the name of a file"),
        ("metrics: {a: b}", "the name of a file"),
        ("quiet: very", "quiet must be true or false"),
        ("size_limit: {rows: 0}", "at least 1"),
    ],
)
def test_a_fault_in_the_config_names_its_line(call, preset, entry, words):
    preset(f"# A preset\nds: 1\n{entry}\n")
    shown = call("solve segment.vlp --config preset.yaml")
    assert shown.exit_code == 2
    assert shown.stderr.startswith("Error: preset.yaml:3: ")
    assert words in shown.stderr


def test_every_shipped_preset_is_accepted(call, instances):
    presets = sorted((instances.parent / "configs").glob("*.yaml"))
    assert presets
    for path in presets:
        shown = call(f"front segment.vlp --config '{path}' --solver highs")
        assert shown.exit_code == 0, shown.stderr
