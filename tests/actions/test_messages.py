"""Actions print nothing: notices go to `notify`, and errors name arguments and not flags."""

import logging
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pytest

from tcdesign import InputError, read_design, williams_design, write_design
from tcdesign.actions.bound import run_bound
from tcdesign.actions.campaign import campaign_cases
from tcdesign.actions.compare import run_compare
from tcdesign.actions.evaluate import run_evaluate
from tcdesign.actions.notices import forwarding_warnings
from tcdesign.actions.optimize import run_optimize
from tcdesign.actions.options import AimOptions, AssumptionOptions, RuleOptions
from tcdesign.actions.plan import run_plan
from tcdesign.actions.power import run_power
from tcdesign.actions.randomize import run_randomize
from tcdesign.actions.search import run_search
from tcdesign.model.arguments import as_flags

FILE = "square.csv"
BOTH = {"output": Path("c.json"), "catalog": Path("c.json")}


@pytest.fixture(autouse=True)
def silent_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_design(williams_design(2, 12, ["Placebo", "High", "Low"]), FILE)
    yield
    assert tuple(capsys.readouterr()) == ("", "")


@pytest.mark.parametrize(
    ("action", "in_python", "as_flag"),
    [
        (partial(run_power, FILE), "`difference` and `sd`", "--difference and --sd"),
        (partial(run_power, FILE, power_for="all"), "`power_for` goes", "--power-for goes"),
        (partial(run_power, FILE, aim=AimOptions(sd=1, cv=0.2)), "and `cv` for", "and --cv for"),
        (partial(run_power, FILE, aim=AimOptions(ratio=1)), "needs `cv`", "needs --cv"),
        (partial(run_plan, 3), "`names='Placebo,Low,High'`", "--names Placebo,Low,High"),
        (partial(run_compare, [FILE, FILE], output=Path("a.csv")), "`output` is", "-o is"),
        (partial(run_compare, [FILE, FILE], seed=1), "`seed` is", "--seed is"),
        (partial(run_randomize, FILE, 1, sites="2.5"), "`sites` takes", "--sites takes"),
        (partial(run_search, 3, 3, 9, **BOTH), "give `output`", "give -o"),
        (partial(campaign_cases, tests=3), "`periods` and `subjects`", "-p and -n"),
        (
            partial(run_bound, 3, 3, 9, rules=RuleOptions(sequences=FILE)),
            "with `names`",
            "with --names",
        ),
    ],
)
def test_an_error_names_the_argument_or_the_flag(action, in_python, as_flag):
    with pytest.raises(InputError, match=in_python) as refusal:
        action(notify=[].append)
    assert "--" not in str(refusal.value)
    with as_flags(), pytest.raises(InputError, match=as_flag):
        action(notify=[].append)


def test_the_reading_and_the_renaming_are_told():
    notices = []
    evaluation = run_evaluate(FILE, names="P,A,B", notify=notices.append)
    assert evaluation.design.labels == ("P", "A", "B")
    assert notices[0].startswith(f"Read {FILE} as")
    assert notices[1] == "Renamed Placebo → P, High → A, Low → B."


def test_true_values_may_be_numbers_and_their_order_is_doubted():
    notices = []
    run_power(FILE, aim=AimOptions(difference=[1, 2], sd=1), notify=notices.append)
    doubt = "warning: `difference` goes by the order of the tests, and is read as High=1,Low=2"
    assert doubt in notices


def test_warnings_that_lower_layers_log_are_told_once():
    notices = []
    run_bound(2, 3, 6, names="P,High,Low", rules=RuleOptions(rising=True), notify=notices.append)
    run_randomize(FILE, 1, output=Path("s.csv"), notify=[].append)
    run_evaluate(FILE, output=Path("s.csv"), notify=notices.append)
    warnings = [each for each in notices if each.startswith("warning: ")]
    assert len(warnings) == 2
    assert "by their doses it is Low, High" in warnings[0]
    assert "kept as s.replaced-1.csv" in warnings[1]


def test_each_thread_is_told_only_its_own_warnings():
    logger, mine, theirs = logging.getLogger("tcdesign.somewhere"), [], []

    def other_action():
        with forwarding_warnings(theirs.append):
            logger.warning("theirs")

    with forwarding_warnings(mine.append):
        thread = threading.Thread(target=other_action)
        thread.start()
        thread.join()
        logger.warning("mine")
    assert (mine, theirs) == (["mine"], ["theirs"])


def test_a_search_writes_nothing_until_its_answer_is_saved():
    notices, output = [], Path("best.json")
    answer = run_optimize(
        2,
        2,
        4,
        "all",
        assumptions=AssumptionOptions(carryover="none"),
        names="P,A,B",
        workers=1,
        output=output,
        notify=notices.append,
    )
    assert not output.exists()
    answer.save(notices.append)
    plan = read_design(output).plan
    assert (plan.design.labels, plan.question.assumptions.carryover) == (("P", "A", "B"), ("none",))
    assert notices == ["Wrote best.json."]


def test_the_options_load_nothing_slow():
    program = "import sys, tcdesign.actions.options; assert 'numpy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
