import pytest

from molprep.formats.results.json_file import write_result
from tests.formats.result_samples import bent_line


@pytest.fixture(autouse=True)
def stored(folder):
    with (folder / "result.json").open("wb") as out:
        write_result(bent_line(), out)


def test_one_command_draws_a_figure_and_the_page(call, folder):
    done = call("plot - -o front.svg -o front.HTML", input=(folder / "result.json").read_bytes())
    assert (done.exit_code, done.stdout) == (0, "")
    assert "exact nondominated set" in (folder / "front.svg").read_text(encoding="utf-8")
    assert (folder / "front.HTML").read_bytes().startswith(b"<!DOCTYPE html>")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("result.json", "--output"),
        ("result.json -o old.png -o front.jpg", ".png, .svg, .pdf or .html"),
        ("result.json -o old.png -o missing/front.png", "folder does not exist"),
        ("kink.vlp -o old.png", "not a JSON result"),
    ],
)
def test_a_mistake_exits_2_and_leaves_the_old_figure(call, folder, line, cause):
    (folder / "old.png").write_bytes(b"old")
    done = call(f"plot {line}")
    assert (done.exit_code, (folder / "old.png").read_bytes()) == (2, b"old")
    assert cause in done.stderr
