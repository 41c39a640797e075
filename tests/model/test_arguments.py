from tcdesign.model.arguments import argument, as_flags, spelled
from tcdesign.search.run_control import RunControl


def phrases():
    return [
        argument("carryover_ratio"),
        argument("carryover", "none"),
        argument("once", True),
        argument("design_class", "all", flag="--class"),
        spelled(python="call it", command_line="run it"),
    ]


PYTHON = [
    "`carryover_ratio`",
    "`carryover='none'`",
    "`once=True`",
    "`design_class='all'`",
    "call it",
]
FLAGS = ["--carryover-ratio", "--carryover none", "--once", "--class all", "run it"]


def test_flags_are_named_only_inside_the_block():
    with as_flags():
        assert phrases() == FLAGS
    assert phrases() == PYTHON


def test_a_job_on_another_thread_spells_as_its_caller_does():
    with RunControl(None, 1) as run_control:
        with as_flags():
            assert run_control.submit(phrases).result() == FLAGS
        assert run_control.submit(phrases).result() == PYTHON
