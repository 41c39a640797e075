"""Finding the text that stores a design as groups and base sequences (see notation.py)."""

from __future__ import annotations

from collections import Counter

import numpy as np

from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.symmetry.parts import splits_into_parts
from tcdesign.model.symmetry.permutations import in_standard_order, words_of

from .notation import develop, part_text


def developed_text(design: Design) -> str | None:
    """The design as groups and base sequences, from which `develop` gives the identical array.

    None if the design's subjects are not in the standard order, or if no group shortens its text.
    """
    cells = design.array.T.astype(np.uint8)
    if not np.array_equal(cells, in_standard_order(cells)):
        return None
    splits = splits_into_parts(Counter(words_of(cells)), design.tests)
    texts = ["; ".join(part_text(*part) for part in parts) for parts in splits]
    if not texts:
        return None
    text = min(texts, key=len)
    if not np.array_equal(develop(text, design.size).array, design.array):
        raise VerificationError(f"the base sequences do not give back the design for {design.size}")
    return text
