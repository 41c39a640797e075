"""How a caller makes the catalogue give up one slow step."""

from collections.abc import Callable

ShouldStop = Callable[[], bool]
"""Asked often while a proof is repeated or a lock is awaited. True gives up that one step.

Unlike `Cancelled`, it lets the call go on: the claim stays unchecked, or the wait raises
`CatalogLocked`. `Catalog` takes one as its argument `hurry`.
"""


def never_stop() -> bool:
    """The `ShouldStop` of a caller that waits for as long as it takes."""
    return False
