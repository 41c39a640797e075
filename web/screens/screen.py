"""What a screen is made of, and the fields that several screens share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from tcdesign.model.carryover import CARRYOVER_MODELS, NO_CARRYOVER
from tcdesign.trial.comparing.comparison import Comparison
from tcdesign.views.terminal.comparison import comparison_text
from tcdesign.web.forms import Field, FieldSet, Takes
from tcdesign.web.jobs import PageJob
from tcdesign.web.results import PageResult

Task = Callable[[PageJob], PageResult]


@dataclass(frozen=True)
class Screen:
    """A form, and the task that each of its buttons starts."""

    name: str
    title: str
    lead: str
    """A sentence on what the screen is for."""
    sets: Sequence[FieldSet]
    tasks: Mapping[str, Task]
    implied: Sequence[Field] = ()
    """Fields that have no input, since other answers settle them."""

    @property
    def fields(self) -> list[Field]:
        """Every field of the form."""
        return [field for each in self.sets for field in each.fields]


def comparison_without_folders(job: PageJob, comparison: Comparison) -> str:
    """Return a comparison's text, in which the job's files have only their own names."""
    plans = tuple(replace(each, name=job.without_folder(each.name)) for each in comparison.plans)
    return job.without_folder(comparison_text(replace(comparison, plans=plans)))


def carryover_choices(default: str) -> dict[str, str]:
    """Return the carryover models as choices, after one for the default with this label."""
    others = {name: name.capitalize() for name in CARRYOVER_MODELS if name != NO_CARRYOVER}
    return {"": default, NO_CARRYOVER: "None", **others}


ALPHA = Field(
    "alpha", "--alpha", "Significance level (%)", Takes.SHARE,
    "With limits, that of each one-sided test: 5 gives a 90% interval.", example="5",
)  # fmt: skip
ADJUST = Field(
    "adjust", "--adjust", "Several comparisons", Takes.CHOICE,
    "The usual adjustment is Dunnett's; with limits, it is none.",
    choices={
        "": "The usual",
        "dunnett": "Dunnett's adjustment",
        "none": "No adjustment",
        "bonferroni": "Bonferroni's adjustment",
        "holm": "Holm's adjustment",
        "sequence": "A fixed sequence, in their order",
    },
)  # fmt: skip
CONTRASTS = Field(
    "contrasts", "--contrasts", "Comparisons",
    help="Each test against the control, unless you write “pairs”, or a list: "
    "High vs Low, Low vs Placebo.",
)  # fmt: skip
TWO_AT_A_TIME = Field(
    "two_at_a_time", "--two-at-a-time", "Analyse two treatments at a time", Takes.SWITCH,
    "Each comparison then leaves out the other treatments' data, as ICH M13A asks.",
)  # fmt: skip
ICC = Field(
    "icc", "--icc", "Variance between subjects (%)", Takes.SHARE,
    "For an analysis with random subjects. Leave it empty for fixed ones.",
)  # fmt: skip
AR1 = Field(
    "ar1", "--ar1", "Correlation of neighbouring periods", Takes.NUMBER,
    "That of a subject's errors, from −1 to 1.", example="0",
)  # fmt: skip
DROPOUT = Field(
    "dropout", "--dropout", "Dropout (%)", Takes.SHARE, "Those who will not finish.", example="0"
)
LIMITS_HELP = (
    "Lower and upper: “-2, 2”, or “-inf, 10” for one limit. By name: “High=-inf:10, Moxi=5:inf”."
)
