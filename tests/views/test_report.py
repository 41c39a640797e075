"""The page for a protocol."""

import re
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import Design, Dunnett, Equivalence, Reading, TrialPlan, report_html, williams_design
from tcdesign.model.arguments import as_flags
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import NeverIn, Once
from tcdesign.views.wording.rounding import rounded_up
from tcdesign.views.wording.sequences import sequence_sentences

# Example 1 of Hedayat and Yang (2005), with Tr(M⁻¹) = 1.115909.
EXAMPLE = Design(
    [[0, 0, 0, 2, 3, 1, 2, 3, 1], [1, 2, 3, 0, 0, 0, 1, 2, 3], [2, 3, 1, 1, 2, 3, 0, 0, 0]],
    labels=["Placebo", "<script>", r"$\bad{$", "_剂量"],
)
SQUARE = williams_design(3, 48, ["Placebo", "Low", "Mid", "High"])
TWO_BY_TWO = williams_design(1, 20, "RT")
NONE = Assumptions("none")


class Page(HTMLParser):
    """Its `text` has a space at each tag, so that a table's row reads as words."""

    def __init__(self, design, **options):
        super().__init__()
        self.tags, self.links, self.parts = [], [], []
        self.feed(report_html(design, **options))
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.tags and self.tags[-1] not in ("style", "title"):
            self.parts.append(data)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_it_is_self_contained_and_labels_stay_text():
    page = Page(EXAMPLE, title="<u>Study</u>")
    assert not {"script", "u"} & set(page.tags)
    assert all(link.startswith("data:") for link in page.links)
    for part in ("<u>Study</u>", "1.115909", *EXAMPLE.labels):
        assert part in page.text
    pictures = [b64decode(link.partition(",")[2]) for link in page.links if "svg" in link[:20]]
    words = {word for svg in pictures for word in ElementTree.fromstring(svg).itertext()}
    assert words >= {*EXAMPLE.labels, "Subjects randomised"}


@pytest.mark.slow
def test_the_sequences_come_first_and_the_theory_last():
    text = Page(williams_design(3, 46, SQUARE.labels)).text
    plain, _, theory = text.partition("Theory, for those who want it")
    assert plain.index("Sequences") < plain.index("Assumptions") < plain.index("Standard errors")
    assert not re.search("Λ|r0|zero-way|Tr\\(", plain)
    assert "Λ" in theory
    assert "fails" not in text
    assert "make the report with `aim=Dunnett(…)`" in plain


@pytest.mark.slow
def test_a_williams_square_by_hand():
    # The variance is 2/n, and 11/10 of that with carryover: 8·√ of them is 1.63299 and 1.71270.
    text = Page(SQUARE, assumptions=NONE, aim=Dunnett(5, 8)).text
    assert "Without carryover (the analysis) With carryover Low vs Placebo 1.633 1.713" in text
    assert "biased by at most 0.25 units" in text
    assert "can still be estimated, but not with carryover in the model" in text
    assert "Degrees of freedom for error: 138." in text  # 192 − 48 − 3 − 3
    assert "Theory" not in text


def test_the_methods_of_a_bioequivalence_trial():
    text = Page(TWO_BY_TWO, assumptions=NONE, aim=Equivalence(0.2)).text
    methods = text.partition("Methods, for the protocol")[2]
    assert "20 subjects give a power of at least 83.4%." in methods  # PowerTOST: 0.8346802
    assert "90% confidence interval" in methods
    assert "logarithm of the response" in methods
    assert "no term for carryover" in methods


@pytest.mark.slow
def test_two_at_a_time_changes_the_standard_errors_too():
    design = Design(np.repeat([[0, 1, 2, 0], [1, 0, 0, 2], [2, 2, 1, 1]], [8, 8, 1, 1], axis=1))
    pooled, apart = (
        Page(design, assumptions=NONE, aim=Equivalence(0.25, two_at_a_time=x)).text
        for x in (False, True)
    )
    errors = [float(re.search(r"2 vs 0 (\S+)", text)[1]) for text in (pooled, apart)]
    assert errors[1] > 1.1 * errors[0]
    assert "only the data of its own two treatments" in apart
    assert "biased" not in apart


@pytest.mark.slow
def test_an_approximate_power_is_not_called_a_floor():
    text = Page(SQUARE, assumptions=Assumptions(icc=0.6, dropout=0.1), aim=Dunnett(5, 8)).text
    assert "give a power of approximately" in text
    assert "a random effect for subject" in text
    assert "10% (as assumed)" in text


@pytest.mark.slow
def test_a_plan_brings_its_own_assumptions_rules_and_aim():
    design = Design([[0, 1] * 5, [1, 2] * 5, [2, 0] * 5], labels="PAB")
    question = Question(design.size, Assumptions("none", ar1=0.3), (Once(), NeverIn(2, 1)))
    plan = TrialPlan(design, question, Dunnett(2, 3, sides=1))
    for text in Page(plan).text, Page(design, source=Reading(design, "", plan=plan)).text:
        for part in (
            "correlated by 0.3",
            "By design, B is never given in period 1.",
            "(one-sided for an increase)",
        ):
            assert part in text
    assert "(two-sided)" in Page(plan, aim=Dunnett(2, 3)).text


def test_a_design_that_cannot_estimate_gets_no_methods_and_no_power():
    with as_flags():
        text = Page(TWO_BY_TWO).text
    assert "cannot estimate all its comparisons" in text
    assert "--carryover none" in text
    assert "T vs R 0.3163 not estimable" in text  # √(2/20) = 0.316228
    assert "No power can be given" in text
    assert "Methods" not in text
    assert "with `Assumptions('none')`" in Page(TWO_BY_TWO).text
    assert "It can if" not in Page(Design([[0, 0], [1, 2], [2, 1]])).text


@pytest.mark.slow
def test_only_an_allocation_shows_the_subjects_and_it_says_so_first():
    shuffled = Design(EXAMPLE.array[:, ::-1], labels=EXAMPLE.labels)
    assert report_html(shuffled) == report_html(EXAMPLE)
    text = Page(shuffled, source=Reading(shuffled, "", is_allocation=True)).text
    assert text.startswith("This page shows the allocation")
    assert "1 <script> _剂量 Placebo 2 _剂量" in text.partition("not their IDs")[2]


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ("011 100", "Every subject gets a treatment more than once, and every subject gets 0."),
        ("01 12 20", "No subject gets a treatment more than once, and 2 of the 3 subjects get 0."),
        ("001 121 123", "2 of the 3 subjects get a treatment more than once, and 1 of the 3"),
    ],
)
def test_what_the_subjects_get(rows, sentence):
    design = Design(np.transpose([list(map(int, row)) for row in rows.split()]))
    assert sequence_sentences(design)[1].startswith(sentence)


@settings(derandomize=True, max_examples=200)
@given(st.floats(1e-12, 1e14))
def test_standard_errors_are_never_rounded_down(value):
    assert value * (1 - 1e-9) <= float(rounded_up(value).replace(",", "")) <= value * 1.001001
