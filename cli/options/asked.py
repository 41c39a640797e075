"""What `plan`, `optimize` and `bound` are asked: by options, and by a plan that is extended."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tcdesign.cli.common import notice
from tcdesign.model.errors import InputError

from .dose_order import doubt_stored_order
from .question import Given, assumptions_from, merged_rules, read_rules

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import Reading
    from tcdesign.model.assumptions import Assumptions
    from tcdesign.model.design import Design
    from tcdesign.model.question import Question
    from tcdesign.model.rules.built_in import Rule
    from tcdesign.trial.plan import TrialPlan
    from tcdesign.trial.power.aims import Aim


@dataclass(frozen=True)
class Asked:
    """The options, on top of what the `extended` plan was made with."""

    labels: tuple[str, ...]
    assumptions: "Assumptions"
    rules: tuple["Rule", ...]
    extended: "TrialPlan | None" = None
    enrolled_ids: tuple[str, ...] = ()

    @property
    def repeats(self) -> bool:
        """Whether the extended plan gives some subject a treatment twice."""
        from tcdesign.model.rules.built_in import Once

        return Once.is_broken_by(self.extended.design.array.T.tolist() if self.extended else [])

    def plan(self, design: "Design", question: "Question") -> "TrialPlan":
        """The answer as a plan, with the IDs in use and any aim that holds for its comparisons."""
        from tcdesign.trial.plan import TrialPlan

        aim = lasting_aim(self.extended, question.assumptions) if self.extended else None
        return TrialPlan(design, question, aim, None, self.enrolled_ids)


def lasting_aim(plan: "TrialPlan", assumptions: "Assumptions") -> "Aim | None":
    """The aim for a plan that is made from this one; none, with a warning, if it does not apply."""
    try:
        return plan.aim_under(assumptions)
    except InputError:
        notice("warning: the new plan has no aim, as the old one's was for other comparisons")
        return None


def asked_by(
    assumed: Given,
    ruled: Given,
    tests: int,
    names: str | None,
    default: "Assumptions | None" = None,
) -> Asked:
    """`default` has the assumptions that hold where neither an option nor a plan states them."""
    from tcdesign.model.labels.names import parse_names

    given = None if names is None else parse_names(names, tests)
    rules, labels, enrolled = read_rules(ruled, tests, given, inherits=True)
    if enrolled is None or enrolled.plan is None:
        return Asked(labels, assumptions_from(assumed, default), rules, None, ids_in_use(enrolled))
    plan = _under(enrolled.plan, labels)
    if "rising" not in ruled:
        doubt_stored_order(plan)
    assumptions = assumptions_from(assumed, plan.question.assumptions)
    rules = merged_rules(_lasting_rules(plan), rules)
    return Asked(labels, assumptions, rules, plan, ids_in_use(enrolled))


def ids_in_use(enrolled: "Reading | None") -> tuple[str, ...]:
    """The IDs of the subjects in the file of --extend, where they are not just the default ones."""
    if enrolled and enrolled.plan:
        return enrolled.plan.ids if enrolled.plan.enrolled_ids else ()
    return enrolled.ids if enrolled else ()


def _under(plan: "TrialPlan", labels: Sequence[str]) -> "TrialPlan":
    """The plan with these labels. Its rules go by its treatments' places, so those must stay."""
    from tcdesign.model.labels.names import join_names, numbered_labels

    own = plan.design.labels
    if own != tuple(labels) and own != numbered_labels(len(labels) - 1):
        raise InputError(
            f"the plan in --extend was made for the treatments {join_names(own)}, in this order. "
            "Give that order, or else extend a table of everyone enrolled, with their IDs, and "
            "state the assumptions and rules again"
        )
    return plan.with_labels(labels)


def _lasting_rules(plan: "TrialPlan") -> list["Rule"]:
    """Those that do not depend on the number of subjects."""
    from tcdesign.model.rules.built_in import EqualGroups, Extend, InClass

    rules = [rule for rule in plan.question.rules if not isinstance(rule, Extend)]
    ended = [rule for rule in rules if isinstance(rule, EqualGroups | InClass)]
    but = "".join(f", but not {rule.option(plan.design.labels)}" for rule in ended)
    notice(f"The extension keeps these{but}; an option overrides them.")
    return [rule for rule in rules if rule not in ended]
