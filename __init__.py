"""Find, prove and score crossover designs that compare test treatments with a control.

These names are the core, and enough for most programs:

    to state a problem     Design, Assumptions, parse_rules
    to read and write      read_design, write_design, write_schedule, write_report
    to score a design      evaluate_design, lower_bounds
    to find and prove      search_design, optimize_design, written_proof
    to keep results        run_campaign, list_records
    to plan a trial        Dunnett, Margins, Equivalence, plan_trial, compute_power, compare_plans
    to run and analyse it  randomize, read_trial, analyze_trial
    to catch bad input     InputError

The other names are just as public and stable. Each is imported when it is first used, so
that `import tcdesign` loads no solver, compiler or plotting library.
"""

from __future__ import annotations

import lazy_loader

from .model.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
