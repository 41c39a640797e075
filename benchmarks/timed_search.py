"""Time calls of `optimize_design` in this process, starting each without any cached result.

`against_checkout.py` runs this file as a script, with another release of tcdesign on the path. So
it may use only tcdesign's public names, and nothing else from this folder.
"""

from __future__ import annotations

import json
import sys
import time
from typing import Any

import tcdesign


def clear_caches() -> None:
    """Forget every bound, table and score that an earlier search has left behind."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("tcdesign.model", "tcdesign.evaluate")):
            classes = [x for x in vars(module).values() if isinstance(x, type)]
            for member in (x for owner in (module, *classes) for x in vars(owner).values()):
                if hasattr(member, "cache_clear") and not isinstance(member, type):
                    member.cache_clear()


def timed_search(size: list[int], carryover: str, **options: Any) -> dict[str, Any]:
    """Run `optimize_design` on one worker. Returns its trace, its verdict and its CPU seconds."""
    clear_caches()
    started = time.process_time()
    assumptions = tcdesign.Assumptions(carryover)
    result = tcdesign.optimize_design(*size, assumptions=assumptions, workers=1, **options)
    seconds = time.process_time() - started
    return {"trace": result.trace, "optimal": result.optimal, "seconds": seconds}


def main() -> None:
    """Answer each line of JSON, which holds the arguments of `timed_search`, with another."""
    tcdesign.compile_kernels(True)
    for line in sys.stdin:
        print(json.dumps(timed_search(**json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
