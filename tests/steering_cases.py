"""Random steerings of tiny sizes, with what brute force says of each."""

import random
from typing import NamedTuple

import numpy as np
from steering_oracles import CONDITIONS, every_design, meets_restrictions, restricted

from tcdesign import Steering

GROUPS = {
    2: {"(1 2)": [(0, 2, 1)]},
    3: {
        "(1 2)": [(0, 2, 1, 3)],
        "(1 2 3)": [(0, 2, 3, 1)],
        "(1 2 3), (2 3)": [(0, 2, 3, 1), (0, 1, 3, 2)],
    },
}


class Case(NamedTuple):
    size: tuple
    controls: int | None
    steering: Steering
    generators: list
    blocks: list | None
    columns: list | None
    distinct_tests: bool

    def designs(self, most=0):
        """Yield each design within this imbalance, the nearest first, with its imbalance."""
        designs, imbalances = every_design(*self.size, self.distinct_tests)
        kept = [k for k, name in enumerate(CONDITIONS) if name not in self.steering.relax]
        totals = imbalances[:, kept].sum(axis=1)
        near = np.flatnonzero(totals <= most)
        if self.controls is not None:
            near = near[(designs[near] == 0).sum(axis=(1, 2)) == self.controls]
        near = near[restricted(designs[near], self.generators, self.blocks, self.columns)]
        for number in near[np.argsort(totals[near], kind="stable")]:
            if self.accepts(designs[number].tolist()):
                yield designs[number].tolist(), totals[number]

    def accepts(self, sequences):
        return meets_restrictions(sequences, self.generators, self.blocks, self.columns)


def draw_case(size, options, seed, distinct_tests=False):
    """A case with these of the four options. Its files come from a design that meets most of it."""
    draws, (t, p, _) = random.Random(f"{size} {options} {seed}"), size
    designs, imbalances = every_design(*size, distinct_tests)
    droppable = CONDITIONS[1:] if distinct_tests else CONDITIONS
    relax = draws.sample(droppable, draws.randint(1, 4)) if "relax" in options else []
    group, generators = draws.choice(list(GROUPS[t].items())) if "group" in options else (None, [])
    totals = imbalances[:, [name not in relax for name in CONDITIONS]].sum(axis=1)
    near = np.flatnonzero(totals <= totals.min() + draws.choice([0, 0, 6]))
    symmetric = near[restricted(designs[near], generators, None, None)]
    source = designs[draws.choice(symmetric if len(symmetric) and seed % 3 else near)].tolist()
    draws.shuffle(source)
    blocks = [draws.sample(row, p) for row in source] if "blocks" in options else None
    columns = None
    if "complete" in options:
        share = draws.choice([0.2, 0.5, 0.8])
        spoilt = [draws.sample(row, p) if draws.random() < 0.15 else row for row in source]
        columns = [[x if draws.random() < share else None for x in row] for row in spoilt]
    steering = Steering(group, blocks, columns and list(zip(*columns, strict=True)), relax)
    controls = sum(row.count(0) for row in source) if draws.random() < 0.5 else None
    return Case(size, controls, steering, generators, blocks, columns, distinct_tests)
