import io
import re
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from molprep.errors import InputError, MolprepError
from molprep.problem import Objective
from molprep.records import Face, Front, Metrics
from molprep.report.drawing.axes import Axis
from molprep.report.drawing.surface import approximate_faces, outlines
from molprep.report.plot import check_plot_path, write_plot
from molprep.report.view import View
from tests.formats.result_samples import bent_line, make_result, simplex_points

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def drawn(result, suffix):
    out = io.BytesIO()
    write_plot(result, suffix, out, View())
    return out.getvalue()


def texts(result):
    root = ElementTree.fromstring(drawn(result, ".svg"))
    return [node.text for node in root.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_extension_decides_the_format_and_the_bytes_are_repeatable(tmp_path, name, start):
    bent_line().plot(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert (tmp_path / name).read_bytes() == drawn(bent_line(), name[1:])


def test_a_pdf_has_no_type_3_fonts():
    assert b"/Type3" not in drawn(bent_line(), ".pdf")


def test_a_curve_has_named_axes_and_its_two_kinds_of_point_over_the_exact_set():
    (axes,) = bent_line().plot().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost (MEUR), minimised", "jobs, maximised")
    _, exact, lattice, fill = axes.collections
    assert [line.tolist() for line in exact.get_segments()] == [[[0, 0], [2, 8]], [[10, 10], [2, 8]]]
    assert lattice.get_offsets().tolist() == [[0, 0], [6, 9], [10, 10]]
    assert fill.get_offsets().tolist() == [[2, 8]]
    assert len(lattice.get_paths()[0]) != len(fill.get_paths()[0])
    assert exact.zorder < fill.zorder


@pytest.mark.parametrize(
    ("origins", "labels"),
    [(("fill", "fill"), ["nondominated point"]), (("fill", "lattice"), ["lattice point", "fill point"])],
)
def test_the_legend_names_origins_only_when_there_are_two(origins, labels):
    (legend,) = make_result(np.eye(4)[:2], origins=origins).plot().legends
    assert [text.get_text() for text in legend.get_texts()] == labels


def test_three_objectives_get_a_view_in_space_and_each_pair():
    space, *planes = make_result([[1, 2, 3], [3, 1, 2]]).plot().axes
    assert space.name == "3d"
    found = [plane.collections[-1].get_offsets()[0].tolist() for plane in planes]
    assert found == [[1, 2], [1, 3], [2, 3]]


def test_parallel_axes_have_the_best_value_on_top():
    result = make_result([[1, 10, 5, 7], [3, 30, 4, 7]], ["a", Objective("b", "max"), "c", "d"])
    lines = result.plot().axes[0].collections[0].get_segments()
    assert sorted(line[:, 1].tolist() for line in lines) == [[0, 1, 1, 0.5], [1, 0, 0, 0.5]]


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_points_without_an_exact_front_get_a_surface_that_is_called_approximate():
    figure = make_result(simplex_points(3, 3)).plot()
    assert legend_of(figure) == ["nondominated point", "approximate surface"]
    # A triangle whose sides are cut in three has nine small ones.
    assert len(figure.axes[1].collections[0].get_paths()) == 9


@pytest.mark.parametrize("third", [lambda t: 0 * t, lambda t: t, lambda t: np.sin(2 * t)])
def test_a_front_that_is_a_curve_is_drawn_as_one_unbroken_line(third):
    t = np.linspace(0, 1, 14) ** 1.3
    result = make_result(np.c_[t, (1 - t) ** 3, third(t)])
    ends = sorted(sorted(face[:, 0].tolist()) for face in approximate_faces(result))
    assert ends == np.c_[t[:-1], t[1:]].tolist()
    assert legend_of(result.plot())[-1] == "approximate curve"


def test_a_curve_that_leads_into_a_surface_is_joined_to_it():
    tail = [[4 + 1.2 * k, -0.8 * np.sqrt(k), 0] for k in range(1, 7)]
    faces = approximate_faces(make_result([*simplex_points(3, 4), *tail]))
    assert [len(face) for face in faces if face[:, 0].max() <= 4] == [3] * 16
    assert [len(face) for face in faces if face[:, 0].max() > 6] == [2] * 5
    assert any(face[:, 0].min() <= 4 < face[:, 0].max() for face in faces)


@pytest.mark.parametrize("p", [2, 3])
def test_nothing_joins_the_points_of_an_integer_model(p):
    figure = make_result(simplex_points(p, 3), discrete=True, unproven=(1,)).plot()
    assert legend_of(figure) == ["nondominated point", "not proven nondominated"]
    assert not figure.axes[-1].lines
    assert not figure.axes[-1].collections[0].get_paths()


@pytest.mark.parametrize(
    ("low", "high", "title", "numbers"),
    [
        (4e9, 1.2e10, "cost (10⁹ EUR)", ["4", "6", "8", "10", "12"]),
        (0.01, 0.02, "cost (EUR)", ["0.0100", "0.0125", "0.0150", "0.0175", "0.0200"]),
        (-2e-5, 2e-5, "cost (10⁻⁶ EUR)", ["\u221220", "\u221210", "0", "10", "20"]),
        (1e12, 1e12 + 4, "cost (EUR)", [f"1,000,000,000,00{last}" for last in range(5)]),
    ],
)
def test_an_axis_has_one_style_of_number_with_its_factor_beside_the_unit(low, high, title, numbers):
    axis = Axis("cost", "EUR", 1, low, high)
    assert (axis.title, axis.numbers(axis.ticks(4))) == (title, numbers)


def test_a_parallel_axis_puts_each_value_where_its_labels_say():
    result = make_result([[278, 0, 0, 1], [4e6, 1, 1, 0]], [Objective("co2", unit="t"), "b", "c", "d"])
    axes = result.plot().axes[0]
    assert axes.get_xticklabels()[0].get_text() == "co2 (10⁶ t)\nminimised"
    assert [text.get_text() for text in axes.texts[:2]] == ["0", "4"]
    heights = sorted(line[0, 1] for line in axes.collections[0].get_segments())
    assert heights == pytest.approx([0, 1 - 278 / 4e6], abs=1e-12)


@pytest.mark.parametrize(("colour", "darkest"), [(None, 0), ("y2", 1), ("wind", 2)])
def test_parallel_lines_are_coloured_by_the_chosen_quantity(colour, darkest):
    points = [[0, 2, 0, 2], [1, 0, 2, 2], [2, 1, 1, 0]]
    axes, bar = make_result(points, tracked={"wind": np.array([5.0, 9, 1])}).plot(colour=colour).axes
    lines = axes.collections[0]
    assert lines.get_segments()[lines.get_colors()[:, 1].argmin()][0, 1] == 1 - darkest / 2
    assert bar.get_ylabel() == (colour or "y1")


@pytest.mark.parametrize("p", [2, 3, 4])
def test_a_point_is_marked_and_another_result_is_laid_over(p):
    first, second = make_result(np.eye(p), discrete=True), make_result(5 * np.eye(p)[:1])
    figure = first.plot(mark=1, others={"taxed": second})
    assert legend_of(figure) == [f"this result ({p} points)", "taxed (1 point)", "chosen: point 2"]
    if p == 2:
        *_, overlay, mark = figure.axes[0].collections
        assert (overlay.get_offsets().tolist(), mark.get_offsets().tolist()) == ([[5, 0]], [[0, 1]])
        assert figure.axes[0].get_xlim()[1] > 5


def test_the_caption_gives_the_regret_in_each_unit():
    title = bent_line(metrics=Metrics(regret=1.5)).plot().legends[0].get_title().get_text()
    assert "at most 1.5 MEUR in cost and 3 in jobs" in " ".join(title.split())


def test_the_corners_of_a_face_are_put_in_order_round_it():
    square = np.array([[0, 0, 2e6], [1, 1, 0], [1, 0, 1e6], [0, 1, 1e6]])
    (corners,) = outlines(make_result(square, front=Front(square, (Face((0, 1, 2, 3), 2, (1, 1, 1e-6)),))))
    sides = corners - np.roll(corners, 1, axis=0)
    assert np.abs(sides[:, :2]).sum(axis=1).tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize("p", [2, 3, 4])
def test_names_stay_text(p):
    names = [Objective("$a_$ </b>"), Objective("\x1b漢", unit="$"), "c", "d"][:p]
    found = " ".join(texts(make_result(simplex_points(p, 1), names)))
    assert "$a_$ </b>" in found
    assert "\\x1b漢 ($)" in found


@pytest.mark.parametrize("p", [2, 3, 22])
@pytest.mark.parametrize(("count", "line"), [(0, "No points"), (1, "1 nondominated point")])
def test_no_points_and_one_point_are_drawn(p, count, line):
    assert f"{line}, partial run" in texts(make_result(np.ones((count, p)), status="partial"))


@pytest.mark.parametrize("senses", ["min max min", "max min min", "min min min max min max"])
def test_labels_stay_inside_the_figure_and_off_each_other(senses):
    objectives = [Objective(f"emissions {k}", sense, unit="kt/a") for k, sense in enumerate(senses.split())]
    figure = make_result(simplex_points(len(objectives), 2) * 25_000, objectives).plot()
    FigureCanvasAgg(figure).draw()
    labels = figure.findobj(lambda item: "emissions" in getattr(item, "get_text", str)())
    boxes = [label.get_window_extent() for label in set(labels) if label.get_visible()]
    assert len(boxes) >= len(objectives)
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_ten_thousand_points_make_a_small_vector_file():
    assert len(drawn(make_result(simplex_points(2, 9999)), ".svg")) < 300_000


def test_a_figure_shows_itself_in_a_notebook():
    assert bent_line().plot()._repr_png_().startswith(b"\x89PNG")


def test_a_data_frame_is_indexed_by_id():
    frame = bent_line().to_dataframe(variables=True)
    assert frame.loc[3].to_dict() == {
        "cost": 6,
        "jobs": 9,
        "origin": "lattice",
        "wind": 1.5,
        "idle": 0,
        "coal": 4,
    }


def test_an_unknown_extension_is_refused():
    with pytest.raises(InputError, match=r"a\.jpg: .*\.png, \.svg, \.pdf or \.html"):
        check_plot_path("a.jpg")


@pytest.mark.parametrize(("name", "library"), [("a.pdf", "matplotlib"), ("a.html", "plotly")])
def test_a_missing_library_is_named_with_its_remedy(monkeypatch, name, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(MolprepError, match=f"needs {library}.*{re.escape('[plot]')}"):
        check_plot_path(name)


def test_checking_a_path_imports_no_library():
    code = (
        "import sys; from molprep.report.plot import check_plot_path as check; check('a.png'); "
        "check('a.html'); print({'matplotlib', 'plotly'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
