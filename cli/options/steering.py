"""The options that steer the search for total balance, for `search` and `encode`."""

from tcdesign.actions.options import SteeringOptions

from .groups import optional, with_options

_STEERING_OPTIONS = {
    "group": optional(
        list[str],
        "--group",
        "GROUP",
        'Only designs with these automorphisms: "(1 2 3 4 5)(6 7)", with commas between '
        "generators, or a name such as Z5 or GF(7):3. May be repeated.",
    ),
    "blocks": optional(
        str, "--blocks", "FILE", "Order these blocks: a line of treatments for each subject."
    ),
    "complete": optional(
        str, "--complete", "FILE", "Fill in this array: a row for each period, with ? where free."
    ),
    "relax": optional(
        list[str],
        "--relax",
        "CONDITIONS",
        "Drop some of direct-blocks, carryover-blocks, neighbours, periods and cross. "
        "May be repeated.",
    ),
}

with_steering = with_options("steering", SteeringOptions, _STEERING_OPTIONS)
