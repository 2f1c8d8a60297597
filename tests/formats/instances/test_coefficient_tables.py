import pytest

from molprep.formats.instances.coefficients import read_coefficients
from tests.formats.model_samples import refusal

COLUMNS = {"coal": 0, "flow(a,b)": 1, "010": 2, "5": 3}


def read(text):
    return read_coefficients(text, "c.csv", COLUMNS, "m.lp")


@pytest.mark.parametrize(
    "text",
    [
        'variable,coefficient\ncoal,1234.5\n"flow(a,b)",-0.25\n',
        'coal,1234.5\n"flow(a,b)",-.25',
        "Variable;Coefficient\ncoal;1234,5\nflow(a,b);-0,25\n",
        "variable;coefficient\ncoal;1.234,5\nflow(a,b);\u22122,5E-01\n",
        "variable;coefficient\ncoal;1 234,5\nflow(a,b);-0,25\n",
        'variable,coefficient\ncoal,"1,234.5"\n"flow(a,b)",-0.25\n',
        'variable,coefficient\ncoal,"1234,5"\n"flow(a,b)","-0,25"\n',
        "Emissions, 2030;;\n;;\nvariable;coefficient;\n\ncoal;1234,5;\n;;\nflow(a,b);-0,25;\n",
        'Emissions,2030\nvariable,coefficient\ncoal,1234.5\n"flow(a,b)",-0.25\n',
        "sep=|\nvariable|coefficient\ncoal|1234.5\nflow(a,b)|-0.25\n",
        '"coefficient", "note", "variable"\n"1234.5", "a, b", "coal" \n"-0.25", "", "flow(a,b)"\n',
        "1234.5\tcoal\n-0.25\tflow(a,b)\n",
        "Fuel;kt per TWh\ncoal;1234,5\nflow(a,b);-0,25\n",
        ',coal,1234.5\n,"flow(a,b)",-0.25\n',
        "# remark\ncoal   1234.5\nflow(a,b) -0.25\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(text):
    assert read(text) == {0: 1234.5, 1: -0.25}


def test_names_that_look_like_numbers_stay_names():
    assert read("010,5\n5,010\n") == {2: 5, 3: 10}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("coal,1.234", 1.234),
        ("coal;1,234", 1.234),
        ("coal;1.234\n5;0.5", 1.234),
        ("coal;1.234\n5;0,5", 1234),
        ('coal,"1,234"\n5,0.5', 1234),
    ],
)
def test_other_cells_or_the_delimiter_settle_the_decimal_mark(text, value):
    assert read(text)[0] == value


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("variable;coefficient\ncoal;1.234", 2, "ambiguous: it could be 1.234 or 1234"),
        ('variable,coefficient\ncoal,"1,234"', 2, "ambiguous"),
        ("variable,coefficient\ncoal,1,5", 2, "3 cells"),
        ("coal,1,5", 1, "3 cells"),
        ("variable,coefficient\n\ncoall,1", 3, 'Did you mean "coal"?'),
        ("coall,1\n5,1", 1, 'Did you mean "coal"?'),
        ("coal,1\ncoal,2", 2, "already given on line 1"),
        ("coal,NaN\n5,1", 1, "not a finite number"),
        ("coal,\n5,1", 1, "missing"),
        ("coal,12%", 1, "not a finite number"),
        ("coal,1e30", 1, "infinite"),
        ("variable,coefficient\ncoal", 2, "missing"),
        ('variable,coefficient\ncoal,1\n5,"2.', 3, "quote"),
        ('variable,coefficient,note\ncoal,1,"open\n5,2,x', 2, "quote"),
        ("variable,coefficient\n", None, "no coefficients"),
    ],
)
def test_a_fault_is_named_with_its_line(text, line, cause):
    error = refusal(read, text)
    assert (error.source, error.line) == ("c.csv", line)
    assert cause in error.cause
