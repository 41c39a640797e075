"""The pages of `--help`."""

import shlex

import pytest
import typer.main

from tcdesign.cli.help_pages import EXAMPLES
from tcdesign.cli.main import application


def commands(group=None, prefix=""):
    for name, each in (group or typer.main.get_command(application())).commands.items():
        if hasattr(each, "commands"):
            yield from commands(each, f"{name} ")
        else:
            yield prefix + name, each


COMMANDS = dict(commands())


def test_commands_are_listed_by_user_with_their_whole_summaries(cli):
    page = " ".join(cli("--help").out.split())
    places = map(page.index, ["For the theorist:", " search ", "For the statistician:", " plan "])
    assert (places := list(places)) == sorted(places)
    page += " ".join(cli("catalog", "--help").out.split())
    for command in COMMANDS.values():
        assert " ".join(command.help.partition("\n\n")[0].split()) in page


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_shows_every_option_and_an_example_that_it_takes(cli, name):
    page, command = cli(*name.split(), "--help").out, COMMANDS[name]
    assert f"Example:\n  tcdesign {name} {EXAMPLES[name]}\n" in page
    command.make_context(name, shlex.split(EXAMPLES[name]))
    options = [each for each in command.params if each.param_type_name == "option"]
    assert all(each.opts[-1] in page for each in options if not each.hidden)


def test_options_stand_under_their_topics(cli):
    sections = {x.partition(":")[0]: x for x in cli("analyze", "--help").out.split("\n\n")}
    assert "--response" in sections["Options"] and "--sheet" in sections["How to read the file"]
    assert "--limits" in sections["What is to be shown"]
