"""The analysis of a real trial, against dense least squares and REML, and against sums by hand."""

import numpy as np
import pandas as pd
import pytest
from analysis_oracle import analysed, fda_figures, invented
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tcdesign import InputError, analyze_trial, read_trial

WILLIAMS = "PAB", "ABP", "BPA", "PBA", "APB", "BAP"
SQUARE = "PABC", "ACPB", "BPCA", "CBAP"


def analyse(frame, covariates=(), control="P", **options):
    return analyze_trial(read_trial(frame, "Y", covariates, control=control), **options)


def figures(analysis):
    rows = [(x.estimate, x.standard_error, x.df) for x in analysis.comparisons]
    return [*np.transpose(rows), analysis.sd_within]


def assert_alike(found, expected, rel):
    for own, other in zip(found, expected, strict=True):
        assert own == pytest.approx(other, rel=rel, abs=rel)


def test_two_periods_give_the_t_test_of_half_the_differences():
    frame = invented(["PA", "AP"], 7, seed=1, effects={"A": 1}).iloc[:-2]
    wide = frame.pivot(index="Subject", columns="Period", values="Y")
    halves, first = (wide[2] - wide[1]) / 2, frame.groupby("Subject").Treatment.first()
    test = stats.ttest_ind(halves[first == "P"], halves[first == "A"])
    (result,) = analyse(frame).comparisons
    assert (result.p, result.df) == pytest.approx((test.pvalue, 11))
    assert (result.lower, result.upper) == pytest.approx(tuple(test.confidence_interval()))


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_least_squares_with_gaps_carryover_and_a_covariate(seed, carryover, baseline):
    frame, covariates = invented(SQUARE, 3, seed, gaps=0.1), ["Baseline"] * baseline
    found = analyse(frame, covariates, carryover="standard" if carryover else None, adjust="none")
    expected = analysed(frame, "P", carryover=carryover, covariates=covariates)
    assert_alike(figures(found), expected, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("random", "ar1"), [(True, False), (False, True), (True, True)])
def test_reml_and_satterthwaite(random, ar1, seed):
    frame = invented(SQUARE, 5, seed + 10, gaps=0.15, ar1=0.2 * ar1)
    found = analyse(frame, random=random, correlated=ar1, carryover="standard", adjust="none")
    assert_alike(figures(found), analysed(frame, "P", carryover=True, random=random, ar1=ar1), 1e-3)


def test_with_no_variance_between_subjects_reml_is_least_squares_without_them():
    frame = invented(WILLIAMS, 2, seed=3)
    frame["Y"] -= 0.95 * frame.groupby("Subject").Y.transform("mean")
    found = analyse(frame, random=True)
    assert found.icc == pytest.approx(0, abs=1e-8) and "estimated as 0" in found.notes[0]
    assert [x.df for x in found.comparisons] == pytest.approx([36 - 5] * 2)


def test_in_a_complete_design_random_subjects_change_nothing():
    frame = invented(WILLIAMS, 2, seed=4, between=3000)
    assert_alike(figures(analyse(frame, random=True)), figures(analyse(frame)), 1e-4)


@pytest.mark.slow
def test_with_random_subjects_a_baseline_brings_its_subjects_mean():
    frame = invented(["PA", "AB", "BP", "AP", "BA", "PB"], 4, seed=5)
    found = analyse(frame, ["Baseline"], random=True, adjust="none")
    frame["Mean"] = frame.groupby("Subject").Baseline.transform("mean")
    expected = analysed(frame, "P", covariates=["Baseline", "Mean"], random=True)
    assert_alike(figures(found), expected, 1e-3)
    assert any("mean of Baseline" in note for note in found.notes)


def test_a_covariate_of_text_is_a_factor_which_fixed_subjects_absorb():
    frame = invented(WILLIAMS, 2, seed=6, gaps=0.1)
    frame["Old"] = (frame.Subject > "S005") * 1.0
    frame["Parity"] = np.where(frame.Old, "Multi", "Primi")
    found = analyse(frame, ["Parity"], random=True, adjust="none")
    assert_alike(figures(found), analysed(frame, "P", covariates=["Old"], random=True), 1e-3)
    assert "Nothing is changed by Parity" in analyse(frame, ["Parity"]).notes[0]


def test_two_at_a_time_leaves_out_the_other_treatment_which_still_carries_over():
    frame = invented(WILLIAMS, 3, seed=7, gaps=0.05)
    found = analyse(frame, two_at_a_time=True, carryover="standard")
    for result in found.comparisons:
        expected = analysed(frame, "P", carryover=True, only=["P", result.name])
        own = result.estimate, result.standard_error, result.df, result.sd_within
        assert_alike(own, np.hstack(expected), 1e-4)
    assert found.sd_within == max(x.sd_within for x in found.comparisons)


@pytest.mark.parametrize("random", [False, True])
@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, 1e-12), (-5e14, 1e12)])
def test_the_unit_and_the_origin_do_not_matter(shift, factor, random):
    frame = invented(WILLIAMS, 2, seed=8, gaps=0.1)
    moved = frame.assign(Y=frame.Y * factor + shift, Baseline=frame.Baseline * factor + shift)
    plain, other = (analyse(x, ["Baseline"], random=random).comparisons for x in (frame, moved))
    assert [x.p for x in other] == pytest.approx([x.p for x in plain], rel=1e-4)


def test_each_adjustment_by_hand():
    frame = invented(SQUARE, 3, seed=2, effects={"A": 1.2, "B": 0.3, "C": 1.6})
    p = {
        how: [x.p for x in analyse(frame, adjust=how).comparisons]
        for how in ("none", "bonferroni", "holm", "sequence", "dunnett")
    }
    a, b, c = p["none"]
    assert c < a < 0.05 < b
    assert p["bonferroni"] == pytest.approx([3 * a, min(1, 3 * b), 3 * c])
    assert p["holm"] == pytest.approx([max(2 * a, 3 * c), b, 3 * c])
    assert p["sequence"] == pytest.approx([a, b, b])
    verdicts = [x.verdict for x in analyse(frame, adjust="sequence").comparisons]
    assert verdicts == ["shown", "not shown", "not tested"]
    halves = stats.multivariate_t(shape=0.5 + 0.5 * np.eye(3), df=30, seed=1)
    for raw, adjusted in zip(p["none"], p["dunnett"], strict=True):
        t = np.full(3, stats.t.isf(raw / 2, 30))
        assert adjusted == pytest.approx(1 - halves.cdf(t, lower_limit=-t), abs=1e-3)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["none", "bonferroni", "holm", "sequence", "dunnett"]),
    st.sampled_from([None, "0,inf", "-0.5,2", "A=-inf:1.5,B=0:inf,C=-1:2"]),
    st.booleans(),
)
def test_the_verdict_the_p_value_and_the_interval_agree(seed, adjust, limits, random):
    frame = invented(SQUARE, 3, seed, effects=dict.fromkeys("ABC", 0.8), gaps=0.05)
    for x in analyse(frame, adjust=adjust, limits=limits, random=random).comparisons:
        low, high = x.hypothesis
        by_interval = low < x.lower and x.upper < high if limits else not x.lower < 0 < x.upper
        assert (x.verdict == "shown") == (x.p < 0.05) and x.p_unadjusted <= x.p <= 1
        if adjust in ("holm", "sequence"):
            assert by_interval <= (x.p < 0.05) if adjust == "holm" else by_interval >= (x.p < 0.05)
        else:
            assert by_interval == (x.p < 0.05)


def replicate(sequences, sd, ratio=1.0, copies=12, seed=1, gaps=0.0):
    frame = invented(sequences, copies, seed, effects={"T": np.log(ratio)}, sd=sd, gaps=gaps)
    return frame.assign(Y=np.exp(frame.Y - 15))


@pytest.mark.parametrize("sequences", [("TRTR", "RTRT"), ("TRR", "RTR", "RRT"), ("TRT", "RTR")])
def test_fdas_method_follows_its_steps_also_with_gaps(sequences):
    frame = replicate(sequences, 0.5, 1.1, gaps=0.05)
    (x,) = analyse(frame, control="R", scaled="fda").comparisons
    found = x.estimate, x.standard_error, x.scaling.sd_reference, x.scaling.howe_bound
    assert found == pytest.approx(fda_figures(frame))
    assert x.p is None


def with_reference_sd(s, ratio):
    """Data of 400 subjects whose estimate and whose s by EMA's method are exactly these."""
    frame = replicate(["TRTR", "RTRT"], 1, copies=200)
    logs = frame.assign(Y=np.log(frame.Y))
    references = logs[logs.Treatment == "R"]
    steps = references.groupby("Subject").Y.diff().dropna()
    steps -= steps.groupby(references.Period).transform("mean")
    logs["Y"] *= s / np.sqrt((steps**2).sum() / 398 / 2)
    means = logs.groupby("Treatment").Y.mean()
    logs["Y"] += (logs.Treatment == "T") * (np.log(ratio) - means["T"] + means["R"])
    return logs.assign(Y=np.exp(logs.Y))


@pytest.mark.parametrize(
    ("cv", "upper"), [(0.299, 1.25), (0.4, 1.3402), (0.5, 1.4319), (0.8, 1.4319)]
)
def test_emas_limits_are_those_of_its_table(cv, upper):
    frame = with_reference_sd(np.sqrt(np.log1p(cv**2)), 1)
    (x,) = analyse(frame, control="R", scaled="ema").comparisons
    assert np.exp(x.hypothesis) == pytest.approx([1 / upper, upper], abs=1e-4)


@pytest.mark.parametrize("method", ["ema", "fda"])
@pytest.mark.parametrize(
    ("s", "ratio", "verdict"),
    [
        (0.47, 1.249, "shown"),
        (0.47, 1.251, "not shown"),
        (0.47, 0.799, "not shown"),
        (0.293, 1.23, "not shown"),
    ],
)
def test_the_estimate_itself_must_be_near_and_a_steady_reference_widens_nothing(
    method, s, ratio, verdict
):
    (x,) = analyse(with_reference_sd(s, ratio), control="R", scaled=method).comparisons
    assert x.verdict == verdict


def test_what_is_left_out_is_counted_and_named():
    frame = invented(WILLIAMS, 2, seed=9)
    frame.loc[[0, 1, 3, 4, 5], "Y"] = np.nan
    frame.loc[8, "Baseline"] = np.nan
    frame.loc[11, "Treatment"] = None
    found = analyse(frame, ["Baseline"])
    assert {x.reason: x.names for x in found.left_out} == {
        "with no treatment": ("S004 in period 3",),
        "with no Y": (
            *(f"S001 in period {k}" for k in (1, 2)),
            *(f"S002 in period {k}" for k in (1, 2, 3)),
        ),
        "with no Baseline": ("S003 in period 3",),
        "with a value of Y but no treatment of the trial": ("13",),
        "with no response to analyse": ("S002",),
        "with one response, which a fixed effect absorbs": ("S001",),
    }
    assert (found.observations, found.subjects) == (36 - 7, 11)


def test_the_residuals_are_those_of_the_fit():
    found = analyse(invented(SQUARE, 3, seed=1, gaps=0.1), ["Baseline"], carryover="standard")
    assert (found.residuals**2).sum() == pytest.approx(found.sd_within**2 * found.comparisons[0].df)
    assert np.sort(found.fitted + found.residuals) == pytest.approx(
        np.sort(found.responses[~np.isnan(found.responses)])
    )


TWO = invented(["PA", "AP"], 4, seed=1)
FULL = replicate(["APAP", "PAPA"], 0.4)


@pytest.mark.parametrize(
    ("frame", "options", "cause"),
    [
        (TWO, {"carryover": "standard"}, "cannot estimate the comparison of A"),
        (TWO, {"carryover": "none,standard"}, "lists several"),
        (TWO, {"correlated": True}, "three periods or more"),
        (TWO, {"scaled": "ema"}, "no subject gets P twice"),
        (TWO, {"sides": 1}, "needs its direction"),
        (TWO, {"limits": "-1,1", "sides": 2}, "says which sides"),
        (TWO, {"limits": "80,125", "log": True}, "ratio below 1"),
        (TWO, {"adjust": "tukey"}, "one of dunnett"),
        (TWO.iloc[:4], {}, "no degree of freedom"),
        (TWO.assign(Y=TWO.Period * 2.5), {}, "exactly"),
        (TWO.assign(Y=3.0), {"random": True}, "exactly"),
        (TWO.assign(Y=np.nan), {}, "no period with a treatment has a value"),
        (TWO.assign(Y=TWO.Y.where(TWO.index != 5, 0)), {"log": True}, "line 7: 'Y' is 0"),
        (FULL, {"scaled": "ema", "random": True}, "cannot fit random subjects"),
        (FULL, {"scaled": "fda", "carryover": "standard"}, "cannot fit carryover"),
        (FULL, {"scaled": "ema", "log": False}, "needs the log scale"),
        (FULL, {"scaled": "ema", "limits": "0.9,1.11"}, "takes no other"),
        (replicate(["APP", "PAP"], 0.4), {"scaled": "fda"}, "periods' effects do not cancel"),
        (invented(WILLIAMS, 2, 1), {"two_at_a_time": True, "adjust": "dunnett"}, "one analysis"),
    ],
)
def test_what_cannot_be_fitted_is_refused(frame, options, cause):
    with pytest.raises(InputError, match=cause):
        analyse(frame, **options)


@pytest.mark.parametrize("method", ["ema", "fda"])
def test_a_scaled_method_refuses_covariates(method):
    with pytest.raises(InputError, match="cannot fit covariates"):
        analyse(FULL, ["Baseline"], scaled=method)


def test_the_frame_has_a_row_for_each_comparison():
    frame = analyse(invented(WILLIAMS, 2, 1), log=True, contrasts="pairs").to_frame()
    assert isinstance(frame, pd.DataFrame) and list(frame.name) == ["A vs P", "B vs P", "B vs A"]
    assert frame.ratio[2] == pytest.approx(frame.ratio[1] / frame.ratio[0])
