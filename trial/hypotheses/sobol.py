"""Sobol points, which fill the unit cube more evenly than random points do.

They are the same as SciPy's, whose module `scipy.stats` takes longer to import than a small plan
takes to make.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Floats

_FIRST_NUMBERS: dict[int, tuple[int, ...]] = {
    3: (1,),
    7: (1, 3),
    11: (1, 3, 1),
    13: (1, 1, 1),
    19: (1, 1, 3, 3),
    25: (1, 3, 5, 13),
    37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5),
    47: (1, 1, 7, 11, 19),
    55: (1, 1, 5, 1, 1),
    59: (1, 1, 1, 3, 11),
    61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49),
    91: (1, 1, 1, 15, 21, 21),
    97: (1, 3, 1, 13, 27, 49),
    103: (1, 1, 1, 15, 7, 5),
    109: (1, 3, 1, 15, 13, 25),
    115: (1, 1, 5, 5, 19, 61),
    131: (1, 3, 7, 11, 23, 15, 103),
    137: (1, 3, 7, 13, 13, 15, 69),
    143: (1, 1, 3, 13, 7, 35, 63),
    145: (1, 3, 5, 9, 1, 25, 53),
    157: (1, 3, 1, 13, 9, 35, 107),
    167: (1, 3, 1, 5, 27, 61, 31),
    171: (1, 1, 5, 11, 19, 41, 61),
    185: (1, 3, 5, 3, 3, 13, 69),
    191: (1, 1, 7, 13, 1, 19, 1),
    193: (1, 3, 7, 5, 13, 19, 59),
    203: (1, 1, 3, 9, 25, 29, 41),
    211: (1, 3, 5, 13, 23, 1, 55),
    213: (1, 3, 7, 3, 13, 59, 17),
    229: (1, 3, 1, 3, 5, 53, 69),
    239: (1, 1, 5, 5, 23, 33, 13),
    241: (1, 1, 7, 7, 1, 61, 123),
    247: (1, 1, 7, 9, 13, 61, 49),
    253: (1, 3, 3, 5, 3, 55, 33),
    285: (1, 3, 1, 15, 31, 13, 49, 245),
    299: (1, 3, 5, 15, 31, 59, 63, 97),
    301: (1, 3, 1, 11, 11, 11, 77, 249),
    333: (1, 3, 1, 11, 27, 43, 71, 9),
    351: (1, 1, 7, 15, 21, 11, 81, 45),
    355: (1, 3, 7, 3, 25, 31, 65, 79),
    357: (1, 3, 1, 1, 19, 11, 3, 205),
    361: (1, 1, 5, 9, 19, 21, 29, 157),
    369: (1, 3, 7, 11, 1, 33, 89, 185),
    391: (1, 3, 3, 3, 15, 9, 79, 71),
    397: (1, 3, 7, 11, 15, 39, 119, 27),
    425: (1, 1, 3, 1, 11, 31, 97, 225),
    451: (1, 1, 1, 3, 23, 43, 57, 177),
    463: (1, 3, 7, 7, 17, 17, 37, 71),
}
"""For each dimension after the first: a primitive polynomial modulo 2, with its coefficients as
bits, and the first direction numbers. They are those of Joe and Kuo (2008), SIAM Journal on
Scientific Computing 30, 2635–2654. There is a dimension for each of the most tests that a design
can have, and one for the scale."""


def _direction_numbers(polynomial: int, count: int) -> list[int]:
    """Continue a dimension's first numbers by the recurrence of its polynomial."""
    numbers = list(_FIRST_NUMBERS[polynomial])
    degree = len(numbers)
    while len(numbers) < count:
        new = numbers[-degree]
        for lag in range(1, degree + 1):
            if polynomial >> (degree - lag) & 1:
                new ^= numbers[-lag] << lag
        numbers.append(new)
    return numbers[:count]


def sobol_points(dimensions: int, log2: int) -> Floats:
    """Return the first 2 ** `log2` points, as [point, dimension], in the order of the Gray code."""
    numbers = [[1] * log2, *(_direction_numbers(each, log2) for each in _FIRST_NUMBERS)]
    cells = np.zeros((2**log2, dimensions), dtype=np.int32)
    for bit in range(log2):
        direction = [numbers[axis][bit] << (log2 - 1 - bit) for axis in range(dimensions)]
        known = 2**bit
        cells[known : 2 * known] = cells[:known][::-1] ^ np.array(direction, dtype=np.int32)
    points: Floats = cells / 2**log2
    return points
