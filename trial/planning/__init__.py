"""Choosing the design to run, and its number of subjects.

The files work in this order:

1. `plan_trial` checks the request, and at the end turns the choice into a `PlanResult`.
2. `least_subjects` tries one n after another, if n is to be found for a power. `first_design`
   gives it a design from which to guess where to start.
3. `design_at_size` chooses the design for one n. It returns a `Choice` (`choice_record`).
   `contest_searches` runs its short searches, with falling caps on the number of sequences. For
   most questions `fewest_sequences` tries those caps, by a quicker method.
4. More designs are made from those that the searches find. `allocation` moves subjects among a
   design's own sequences, and `sequence_exchange` brings in other sequences too.
   `textbook_candidates` adds the designs that have names.
5. `contest` holds all these candidates, and picks the winner. It scores them by `aim_criterion`,
   which is the question's own criterion unless the aim calls for another.

The first of a question's carryover models is the *analysis model*, with which the trial will be
analysed. The others are *later models*, under which the design should be good too.

`preferences` holds the user's settings, `tuning` the tuned constants, and `clock` the time limit.
"""
