"""The search's side of branch and bound: which boxes come next, and what to try on them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from tcdesign.evaluate.proof.allocations import Allocations, proof_sequences
from tcdesign.evaluate.proof.journal import Journal
from tcdesign.evaluate.proof.proof_tree import ProofTree
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.question import Question
from tcdesign.search.run_control import RunControl, uninterrupted

from .branching import branching_sums, choose_splits
from .parts import OpenBox, ProofParts, layout_of
from .paths import BoxOrder, Paths
from .reach import MOST_SEQUENCES
from .relaxer import Advice, Relaxer
from .tuning import PROVER

_NEAR, _NEAREST = 1e-7, 1e-10
"""A bound within this share of the best trace may be a tie, and earns the exact test. The share
falls from the first towards the second while those tests fail."""


def proof_space(question: Question, unrounded: bool = False) -> Allocations:
    """The designs of a question that has no `proof_obstacle`, with the sums to branch on."""
    rows = proof_sequences(question, MOST_SEQUENCES)
    assert rows is not None
    return Allocations(question, rows, branching_sums(question, rows), unrounded)


class Prover:
    """Improves on a design until it is proved optimal. It can be stopped, and run again."""

    def __init__(
        self,
        space: Allocations,
        start: Ints,
        earlier: ProofParts | None = None,
        order: BoxOrder | None = None,
        journal: Journal | None = None,
    ) -> None:
        """`start` is an estimable design, as subjects × periods.

        With `earlier` parts, which must have this space's layout, it works on their open boxes
        alone. An `order` says which boxes come first, and which are left to others.
        """
        self._earlier_solves = space.solves
        self._space, self._paths = space, Paths(space, earlier, order)
        journals = [self._paths] if journal is None else [self._paths, journal]
        part = None if earlier is None else earlier.arrays(space)
        self.tree = ProofTree(space, space.counts(start), journals, part)
        self._relaxer = Relaxer(space)
        if earlier is not None:  # Its closed boxes may hold designs that beat any other start.
            self.offer(earlier.design)
        self.most_open_entries = (
            PROVER.most_open_entries if earlier is None else PROVER.most_kept_entries
        )
        self.boxes, self._work = 0, 0.0
        self._batches, self._depths, self._tie_gap = 0, self._paths.depths(), _NEAR
        self._ties: dict[bytes, Ints] = {}
        """The counts of the designs that equal the best, one for each M."""
        self._tied_at, self._offered = self.tree.best.trace, set[bytes]()
        self._consider(self.tree.best.counts[None])

    @property
    def work(self) -> float:
        """The work so far, which is counted and never timed."""
        return self._work + (self._space.solves - self._earlier_solves) * PROVER.exact_work

    def designs(self) -> list[Ints]:
        """The best design so far and some that tie with it, each as subjects × periods."""
        ties = list(self._ties.values())[: PROVER.most_ties]
        return list(map(self._space.subjects, [self.tree.best.counts, *ties]))

    def parts(self) -> ProofParts:
        """What is left to do."""
        tree, nodes = self.tree, self.tree.nodes
        paths = map(self._paths.of, nodes.tolist())
        boxes = map(
            OpenBox,
            paths,
            tree.boxes(nodes).astype(self._space.limit_type),
            tree.bounds(nodes).tolist(),
        )
        design = self._space.subjects(tree.best.counts)
        return ProofParts(layout_of(self._space), design, tuple(boxes))

    def offer(self, subjects: Ints) -> None:
        """Take a design from elsewhere, which obeys the rules."""
        self.tree.offer(self._space.counts(subjects))

    def run(
        self, run_control: RunControl, work: float, look: Callable[[], None] = lambda: None
    ) -> None:
        """Go on until no box is left for this prover, or it has taken this much work in all.

        `look` is called before each batch, and may raise an exception to stop the proof.
        """
        while self.work < work and len(due := self._paths.due(self.tree.nodes)):
            run_control.checkpoint()
            look()
            nodes = self._next_nodes(due)
            advice = self._advice(run_control, nodes)
            with uninterrupted():  # The boxes and their paths must change together.
                self._follow(nodes, advice)
            if self._batches % 16 == 0:
                best = float(self.tree.best.trace)
                run_control.status = f"best {best:.6f}, proved at least {self.tree.bound:.6f}"

    def _next_nodes(self, nodes: Ints) -> Ints:
        """The next batch: by turns the boxes with the lowest bounds, and the deepest boxes."""
        self._batches += 1
        size = max(1, int(min(PROVER.batch, PROVER.longest_batch * self.boxes / (self._work or 1))))
        if len(nodes) <= size:
            return nodes
        room = len(nodes) * self._space.box.shape[1] < self.most_open_entries
        keys = self.tree.bounds(nodes) if room and self._batches % 2 else -self._depths[nodes]
        return np.extract(keys <= np.partition(keys, size - 1)[size - 1], nodes)[-size:]

    def _advice(self, run_control: RunControl, nodes: Ints) -> Advice:
        """Solve these boxes on the workers. Each is solved alone, so their number has no effect."""
        advise = partial(
            self._relaxer.advise,
            best=float(self.tree.best.trace),
            checkpoint=run_control.checkpoint,
        )
        shares = np.array_split(self.tree.boxes(nodes), min(run_control.workers, len(nodes)))
        jobs = [run_control.submit(partial(advise, share)) for share in shares]
        for job in jobs:
            run_control.wait_for_any([job])
        return Advice(*map(np.concatenate, zip(*(job.result() for job in jobs), strict=True)))

    def _follow(self, nodes: Ints, advice: Advice) -> None:
        """Have the referee narrow or cut the boxes, try their rounded designs, and split them."""
        tree, count = self.tree, len(self._space.rows)
        self.boxes += len(nodes)
        self._work += float(advice.multiplications.sum()) * PROVER.multiplication_work
        self._work += PROVER.batch_work + advice.values.size * PROVER.variable_work
        kept = np.isin(nodes, tree.narrow(nodes, advice.solutions, advice.multipliers))
        self._consider(_rounded(advice.values[kept, :count], self._space.question.size.subjects))
        gaps = 1 - tree.bounds(nodes) / float(tree.best.trace)
        for i in np.flatnonzero(kept & (gaps < _NEAR)):
            if gaps[i] < self._tie_gap:
                kept[i] = not self._close_tie(
                    int(nodes[i]), advice.values[i, :count], advice.solutions[i]
                )
                narrower = max(_NEAREST, PROVER.tie_backoff * self._tie_gap)
                self._tie_gap = narrower if kept[i] else _NEAR
        nodes, values, freedoms = nodes[kept], advice.values[kept], advice.freedoms[kept]
        variables, limits = choose_splits(
            self._space.question, count, tree.boxes(nodes), values, freedoms, gaps[kept]
        )
        for part in tree.split(nodes, variables, limits):
            if (missing := part.max(initial=0) + 1 - len(self._depths)) > 0:
                self._depths = np.append(self._depths, np.zeros(missing + len(self._depths)))
            self._depths[part] = self._batches

    def _consider(self, designs: Ints) -> None:
        """Offer the referee those rows of counts that may beat the best, or tie with a new M."""
        space, count = self._space, len(self._space.rows)
        points = np.hstack([designs, designs @ space.sums.T])
        designs = points[((space.box[0] <= points) & (points <= space.box[1])).all(axis=1), :count]
        informations = self._relaxer.informations(designs)
        traces = self._relaxer.traces(informations)
        for i in np.argsort(traces, kind="stable"):
            before, key = self.tree.best.trace, (informations[i].round(8) + 0.0).tobytes()
            if traces[i] > float(before) * (1 + _NEAR):
                break
            if key in self._ties or designs[i].tobytes() in self._offered:
                continue
            self._offered.add(designs[i].tobytes())
            if (solved := self.tree.offer(designs[i])) and solved.trace <= before:
                if solved.trace < self._tied_at:
                    self._ties, self._tied_at = {}, solved.trace
                self._ties[key] = designs[i]

    def _close_tie(self, node: int, counts: Floats, solution: Floats) -> bool:
        """Try to close a box whose bound ties with the best trace, which needs its U exactly.

        There are three ways to find U. The first needs M to be fixed by the box, and the second a
        tied design with the same U. The third guesses fractions. It is for a singular M, as with
        two periods, which leaves U partly free.
        """
        space, tree, used = self._space, self.tree, counts > 0
        self._work += PROVER.exact_work
        information = np.tensordot(counts[used], space.model.informations(space.rows[used]), 1)
        if tree.close_near(node, information):
            return True
        self._work += 2 * PROVER.exact_work
        if tree.close_tie(node, self._suited_tie(solution)):
            return True
        guess = self._relaxer.in_fractions(solution, float(tree.best.trace))
        return guess is not None and tree.close_by(node, guess)

    def _suited_tie(self, solution: Floats) -> Ints:
        """The tied design, with its tests renamed, that best fits MU = K: its tr U′MU is least."""
        space, ties = self._space, np.array([self.tree.best.counts, *self._ties.values()])
        renamings = space.renamings[:, : len(space.rows)]
        gains = space.model.gains(space.rows, solution @ solution.T)[0]
        totals = ties @ gains[renamings].T
        tie, names = np.unravel_index(totals.argmin(), totals.shape)
        suited: Ints = ties[tie, np.argsort(renamings[names])]
        return suited


def _rounded(counts: Floats, subjects: int) -> Ints:
    """Round each row of counts to whole subjects, rounding up those with the largest remainders."""
    whole = np.floor(counts)
    ranks = np.argsort(np.argsort(whole - counts, axis=1, kind="stable"), axis=1)
    rounded: Ints = (whole + (ranks < subjects - whole.sum(axis=1, keepdims=True))).astype(np.int64)
    return rounded
