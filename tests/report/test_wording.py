import pytest

from molprep.printable import printable
from molprep.records import Metrics
from molprep.report.wording import caption, distance_note, findings, partial_warning, rounded
from tests.formats.result_samples import bent_line


@pytest.mark.parametrize(
    ("value", "span", "text"),
    [
        (0.93456, None, "0.9346"),
        (31000.0, None, "31,000"),
        (-2.5e9, None, "-2,500,000,000"),
        (2.5e12, None, "2.5e12"),
        (1.5e-7, None, "1.5e-7"),
        (1000000.125, 0.5, "1,000,000.125"),
        (-1e-17, 2.0, "0"),
        (0.30000000000000004, 0.1, "0.3"),
    ],
)
def test_numbers_show_the_digits_that_matter(value, span, text):
    assert rounded(value, span) == text


def test_control_codes_are_spelled_out_and_other_text_is_kept():
    assert printable("\x1b[1m\u202e coût\xa0$\n") == "\\x1b[1m\\u202e coût\xa0$\\n"


@pytest.mark.parametrize(
    ("error", "kind", "headline", "line"),
    [
        (0.5, "exact", "Coverage error 0.5, exact", "coverage error 0.5 (exact)"),
        (0.5, "estimate", "Coverage error 0.5, estimated", "coverage error ≥ 0.5 (estimate)"),
        (None, None, "Coverage not measured", "4 nondominated points"),
    ],
)
def test_coverage_says_how_sure_it_is(error, kind, headline, line):
    result = bent_line(metrics=Metrics(coverage_error=error, coverage_kind=kind))
    assert findings(result)[1].headline == headline
    assert line in caption(result)
    assert partial_warning(result) is None


def test_a_partial_run_says_why_and_claims_no_coverage():
    result = bent_line(status="partial", stop_reason="time_limit")
    assert "time limit" in partial_warning(result)
    assert findings(result)[1].headline == "Coverage unknown"
    assert caption(result) == "4 nondominated points, partial run"


def test_scaled_distances_are_explained():
    assert "dividing jobs by 2" in distance_note(bent_line())
