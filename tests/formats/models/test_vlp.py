import pytest

from tests.formats.model_samples import INF, bounds_of, read, refusal, sides_of


def vlp(body, header="p vlp min 1 2 0 2 0"):
    return f"c remark\n{header}\n{body}\ne"


def test_rows_are_free_and_columns_fixed_at_zero_by_default():
    model = read(vlp("j 2 u 3"))
    assert (sides_of(model), bounds_of(model)) == ({"r1": (-INF, INF)}, {"x1": (0, 0), "x2": (-INF, 3)})
    assert [objective.name for objective in model.objectives] == ["y1", "y2"]


@pytest.mark.parametrize(
    ("numeral", "value"),
    [
        ("-.5", -0.5),
        ("5.", 5),
        ("+007", 7),
        ("1.5D2", 150),
        ("0.1234567890123", 0.1234567890123),
        ("999999999999999", 999999999999999),
        ("0.30000000000000004", 0.30000000000000004),
        ("\u22122", -2),
    ],
)
def test_a_value_is_the_nearest_float(numeral, value):
    assert read(vlp(f"  A\t1  2 {numeral} ")).A.toarray().tolist() == [[0, value]]


def test_more_non_zeros_than_the_header_counts_get_a_warning():
    assert not read(vlp("a 1 1 1", "p vlp max 1 2 2 2 4")).notes
    model = read(vlp("a 1 1 1\na 1 2 1", "p vlp max 1 2 1 2 4"))
    assert (model.A.nnz, len(model.notes)) == (2, 1)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (vlp("a 2 1 1"), 3, "no row 2"),
        (vlp("a 0 1 1"), 3, "no row 0"),
        (vlp("a 4294967297 1 1"), 3, "no row 4294967297"),
        (vlp("o 3 1 1"), 3, "no objective 3"),
        (vlp("o 1 3 1"), 3, "no column 3"),
        (vlp("a 1 1.5 1"), 3, "whole number"),
        (vlp("a 1 1"), 3, "ROW COLUMN VALUE"),
        (vlp("a 1 1 nan"), 3, "not a number"),
        (vlp("a 1 1 1\na 1 1 1"), 4, "repeats line 3"),
        (vlp("j 1 l 0\nj 1 u 1"), 4, "already has bounds"),
        (vlp("i 1 d 0"), 3, "cut short or malformed"),
        (vlp("x 1"), 3, "starts with"),
        (vlp("e\na 1 1 1"), 3, "goes on after"),
        (vlp("k 1 1 1"), 3, "ordering cones"),
        (vlp("", "p vlp min 1 2 0 2 0 dualcone 2 4"), 2, "ordering cones"),
        (vlp("", "p vlp min 1 2"), 2, "starts with"),
        (vlp("", "p vlp min 9e9 2 0 2 0"), 2, "--size-limit rows="),
        (vlp("a 1 1 1").removesuffix("e"), 3, "cut short"),
    ],
)
def test_a_fault_is_named_with_its_line(text, line, cause):
    error = refusal(read, text, "m.vlp")
    assert (error.source, error.line) == ("m.vlp", line)
    assert cause in error.cause
