"""The real kernels, through plain numba and through the fast loader, each in its own process.

Plain numba takes about a minute to compile them, so one test alone does that.
"""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tcdesign import Design, classify_designs, compile_kernels, evaluate_design
from tcdesign.search import precompile
from tcdesign.search.jit.choice import TESTED, VARIABLE, this_setup

PROGRAM = """
import json, logging.handlers, os, pkgutil, sys
import tcdesign
from tcdesign.model.assumptions import MV
from tcdesign.search.jit.decorators import is_loaded

compilations = []
if os.environ["TCDESIGN_KERNELS"] == "plain":
    from numba.core import event
    event.register("numba:compile", recorder := event.RecordingListener())
    compilations = recorder.buffer
warnings = logging.handlers.BufferingHandler(1000)
logging.getLogger("tcdesign.search.jit").addHandler(warnings)

tcdesign.compile_kernels(any_question=True)
classified = tcdesign.classify_designs(4, 5, 10, time_limit=600)  # no campaign needs its kernels
unloaded = [name for name in sys.argv[1:] if not is_loaded(pkgutil.resolve_name(name))]
short, by_mv = {"effort": 0.01, "workers": 1}, tcdesign.Assumptions(criterion=MV)
results = {
    "balanced": tcdesign.search_design(5, 4, 40, method="anneal", workers=1, time_limit=600),
    "proved": tcdesign.optimize_design(2, 2, 29, "all", prove=True, workers=1),
    "trace": tcdesign.optimize_design(8, 5, 31, **short),
    "mv": tcdesign.optimize_design(4, 4, 22, "all", assumptions=by_mv, **short),
}
print(json.dumps({
    "designs": {name: result.design.to_lists() for name, result in results.items()},
    "is_proved": results["proved"].optimal,
    "classes": [classified.classes, classified.labelled],
    "unloaded": unloaded,
    "warnings": [record.getMessage() for record in warnings.buffer],
    "compilations": len(compilations),
    "imported_numba": "numba" in sys.modules,
}))
"""


def kernel_names():
    root = Path(precompile.__file__).parent
    for file in root.rglob("*.py"):
        module = ".".join(file.relative_to(root).with_suffix("").parts)
        for name in re.findall(r"^@kernel\ndef (\w+)", file.read_text(encoding="utf-8"), re.M):
            yield f"tcdesign.search.{module}:{name}"


@pytest.fixture
def searched(python):
    """Run PROGRAM, and check that it loaded every kernel in the way asked for."""

    def run(way):
        names, environment = list(kernel_names()), os.environ | {VARIABLE: way}
        process = python("-c", PROGRAM, *names, env=environment, stdout=subprocess.PIPE)
        report = json.loads(process.communicate()[0])
        assert names
        assert report["unloaded"] == report["warnings"] == []
        assert report["is_proved"]
        assert report["classes"] == [58, 1140]
        return report

    return run


@pytest.mark.slow
def test_plain_numba_keeps_its_code_and_agrees_with_the_fast_loader(searched):
    first, plain = searched("plain"), searched("plain")
    assert plain["compilations"] == 0
    assert plain["designs"] == first["designs"]
    assert evaluate_design(Design(plain["designs"]["balanced"])).totally_balanced
    if this_setup() not in TESTED:
        pytest.skip("plain numba passed, but the fast loader is not used on this setup")

    if os.environ.get(VARIABLE) == "plain":
        searched("auto")
    else:
        compile_kernels(any_question=True)  # quicker, as this process may have them already
        classify_designs(4, 5, 10, time_limit=600)
    fast = searched("auto")
    assert not fast["imported_numba"]
    # The balanced search counts in whole numbers. The others compute with floats, which the two
    # compilers round differently, so their walks may part and end on different good designs.
    assert plain["designs"]["balanced"] == fast["designs"]["balanced"]
    for name, criterion, tolerance in [
        ("proved", "trace", 1e-12),
        ("trace", "trace", 0.01),
        ("mv", "mv", 0.01),
    ]:
        ours, theirs = (evaluate_design(Design(each["designs"][name])) for each in (plain, fast))
        assert getattr(ours, criterion) == pytest.approx(getattr(theirs, criterion), rel=tolerance)
