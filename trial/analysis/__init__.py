"""The analysis of a trial's responses. One fit serves a real trial and many simulated ones.

    groups.py        The responses, in the form that the fit takes.
    sums.py          Their sums of squares and products.
    elimination.py   Least squares, from those sums.
    reml.py          The variance between subjects and the errors' correlation, if they are fitted.
    fit.py           Estimates, standard errors and degrees of freedom.
    scaled.py        The two methods of scaled bioequivalence.
    outcome.py       The fits that a procedure needs, and its verdicts.
    analyze.py       `analyze_trial`: one real trial, from its `TrialData` to its result.

Up to `outcome.py`, the last axis of every array is the trial. It has length 1 for a real trial, and
also wherever all the simulated trials have the same value.
"""
