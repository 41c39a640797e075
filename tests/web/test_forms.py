"""Each field gives its action the value that its flag gives the command."""

import shlex

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.cli.main import application
from tcdesign.web.forms import Answers, Field, FieldError, Takes
from tcdesign.web.screens.catalogue import catalogue_screen
from tcdesign.web.screens.check import CHECK
from tcdesign.web.screens.plan import PLAN
from tcdesign.web.screens.schedule import SCHEDULE
from tcdesign.web.screens.search import SEARCH


def read(kind, text):
    return Answers({"x": [text]}).read([Field("x", "--x", "X", kind)])


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (Takes.PERCENT, "15", 0.15),
        (Takes.PERCENT, " 2,5 % ", 0.025),
        (Takes.PERCENT, "0.5%", 0.005),
        (Takes.LIST, "0.8,1.25", "0.8,1.25"),
        (Takes.LIST, "T1,2 mg", "T1,2 mg"),
        (Takes.NUMBER, "0,125", 0.125),
        (Takes.NUMBER, "-1e-2", -0.01),
        (Takes.LINES, "A then B\r\n\r\n B in 1", ["A then B", "B in 1"]),
    ],
)
def test_what_is_typed_is_read(kind, text, value):
    assert read(kind, text).values == {"x": value}


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (Takes.PERCENT, "0.9", "write 90, or 0.9%"),
        (Takes.NUMBER, "1,250", "1250 or 1.250"),
        (Takes.SHARE, "100", "cannot be 100%"),
        (Takes.LIST, "-2,5", "write 2.5, or put a space"),
        (Takes.LIST, "Placebo, 2,5 mg", "write 2.5, or put a space"),
        (Takes.NUMBER, "nan", "one number"),
        (Takes.NUMBER, "5%", "one number"),
        (Takes.WHOLE, "2.0", "whole number"),
    ],
)
def test_what_could_be_misread_is_refused(kind, text, cause):
    with pytest.raises(FieldError, match=cause):
        read(kind, text)


@given(st.text(min_size=1).filter(str.strip))
def test_a_shell_reads_the_command_as_the_value_that_was_used(text):
    given = read(Takes.TEXT, text)
    words = shlex.split(given.command("plan"))[2:]
    assert words in (["--x", given.values["x"]], [f"--x={given.values['x']}"])


@pytest.mark.parametrize(
    ("screen", "names"),
    [
        (PLAN, ["plan"]),
        (SCHEDULE, ["randomize"]),
        (CHECK, ["evaluate", "compare", "analyze"]),
        (SEARCH, ["search"]),
        (catalogue_screen(None), ["spectrum", "catalog list"]),
    ],
)
def test_every_fields_flag_is_one_of_its_commands(screen, names):
    flags = {None}
    for name in names:
        command = typer.main.get_command(application())
        for word in name.split():
            command = command.commands[word]
        flags |= {x for each in command.params for x in [*each.opts, *each.secondary_opts]}
    assert {each.flag for each in screen.fields} <= flags
    assert len({each.name for each in screen.fields}) == len(screen.fields)
