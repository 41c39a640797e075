import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.campaign.grid import grid_cases
from tcdesign.campaign.table import read_cases
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.number_ranges import numbers_text, parse_numbers
from tcdesign.catalog.records.selection import Selection
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size


def read(content, **options):
    return read_cases(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("5", [5]),
        ("7, 2-4,3", [2, 3, 4, 7]),
        ("10-21:5", [10, 15, 20]),
        ("2–3,5..6", [2, 3, 5, 6]),
        (4, [4]),
        (range(3, 0, -1), [1, 2, 3]),
    ],
)
def test_ranges(given, values):
    assert parse_numbers("n", given) == values


@pytest.mark.slow
@given(st.sets(st.integers(1, 50), min_size=1))
def test_a_list_of_numbers_reads_back(values):
    assert parse_numbers("t", ",".join(map(str, values))) == sorted(values)
    assert parse_numbers("t", numbers_text(values)) == sorted(values)


def test_runs_of_numbers_are_written_as_ranges():
    assert numbers_text([9, 2, 3, 4, 7, 10, 3]) == "2-4,7,9-10"


@pytest.mark.parametrize(
    "text", ["", "a", "3-", "-3", "0-4", "5-2", "2-51", "2-9:0", "2.5", "2,,3"]
)
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError):
        parse_numbers("t", text)


def test_the_default_grid_is_the_census():
    assert len(grid_cases("2-12", "3-8", "1-200")) == 399


def test_r0_equal_to_n_gives_the_sizes_of_lemma_7():
    cases = grid_cases(5, 3, "1-100", controls="n")
    assert [(x.size.subjects, x.controls) for x in cases] == [(30, 30), (60, 60), (90, 90)]


def test_other_choices_of_r0():
    example_9 = Case(Size(7, 3, 49), controls=42)
    assert example_9 in grid_cases(7, 3, 49)
    assert grid_cases(7, 3, 49, controls="40-45") == [example_9]
    assert [case.controls for case in grid_cases(4, 5, 48, controls="best")] == [60]
    assert set(grid_cases(4, 5, 48)) < set(grid_cases(4, 5, 48, controls="all"))


def test_optimizing_takes_every_size_in_each_class():
    cases = grid_cases(1, 4, "5-6", goal="optimize", classes="lambda, all", control_for_all=True)
    assert cases == [
        Case(Size(1, 4, n), goal, None, True) for n in (5, 6) for goal in (Goal.LAMBDA, Goal.ALL)
    ]


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ((2, 5, "1-50"), {}, "no size of the grid"),
        ((3, 3, 25001), {}, "past the limit"),
        ((3, 3, 5001), {"goal": "optimize"}, "past the limit"),
        (("1-50", "2-50", "1-5000"), {}, "split it"),
        ((3, 3, 9), {"goal": "best"}, "unknown goal"),
        ((3, 3, 9), {"controls": "some"}, "unknown r0"),
        (
            (3, 3, 9),
            {"classes": "all"},
            "`classes` and `control_for_all` go with `goal='optimize'`",
        ),
        ((3, 3, 9), {"goal": "optimize", "controls": 9}, "`controls` goes with `goal='balanced'`"),
        ((3, 3, 9), {"goal": "optimize", "classes": "balanced"}, "unknown class"),
    ],
)
def test_a_bad_grid_is_refused(grid, options, message):
    with pytest.raises(InputError, match=message):
        grid_cases(*grid, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--class all", "--class and --control-for-all go with --goal optimize"),
        ("--goal optimize --r0 9", "--r0 goes with --goal balanced"),
        ("--prove", "--prove goes with --goal optimize"),
    ],
)
def test_the_command_line_names_flags(cli, path, options, message):
    outcome = cli("campaign", "-t", 3, "-p", 3, "-n", 9, "--catalog", path, *options.split())
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    "content",
    [
        "t,p,n,r0,tier\n7,3,49,42,core\n3,3,9,,core\n7,3,49,42,again\n",
        "My sizes\r\n\r\nTests;Periods;N (subjects);r₀\r\n7;3;49,0;42\r\n;;;\r\n3;3;9;NA\r\n",
        '"","n","t","p","r0"\n"1",49,7,3,42\n"2",9,3,3,NA\n',
        "t\tp\tn\tr0\n7\t3\t49\t42\n3\t3\t9\n".encode("utf-16"),
        "\ufeff# a comment\nt,p,n,r_0\n7,3,49,42\nt,p,n,r_0\n3,3,9,any\n",
    ],
)
def test_a_table_as_people_keep_it(content):
    assert read(content) == [Case(Size(7, 3, 49), controls=42), Case(Size(3, 3, 9))]


def test_options_apply_to_a_table():
    table = "t,p,n,r0\n7,3,49,\n3,3,9,9\n3,3,9,6\n"
    assert [case.controls for case in read(table, controls="census")] == [42, 9]
    assert len(read(table, selection=Selection(tests="2-3"))) == 2
    assert read(table, goal="optimize") == [
        Case(Size(7, 3, 49), Goal.LAMBDA),
        Case(Size(3, 3, 9), Goal.LAMBDA),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("3,3,9\n", "no line names the columns"),
        ("t,p,n\n", "no parameter set"),
        ("t,p,n,subjects\n3,3,9,9\n", "two columns are headed n"),
        ("t,p,n\n3,3,9\n3,3,nine\n", "line 3: n is 'nine'"),
        ("t,p,n\n3,3,9\n3,3\n", "line 3: n is empty"),
        ("t,p,n\n3,3,9.5\n", "line 2: n is '9.5'"),
        ("t;p;n\n3;3;1.000\n", "line 2: .*ambiguous"),
        ("t,p,n\n3,3,1,050\n", "line 2: it has 4 cells"),
        ("t,p,n\n#REF!,3,9\n3,3,9\n", "line 2: t is '#REF!'"),
        ("t,p,n\n2,5,9\n", "line 2: total balance needs"),
        ("t,p,n,r0\n3,3,9,27\n", "line 2: r0 = 27"),
    ],
)
def test_a_bad_table_names_the_line_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
