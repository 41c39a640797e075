"""The action of `tcdesign search`."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.catalog.spectrum.backed_search import backed_search
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.model.steering import UNSTEERED
from tcdesign.search.balanced.logbook import keep_near_miss
from tcdesign.search.balanced.search import DEFAULT_SECONDS, search_design
from tcdesign.search.result import SearchResult

from .notices import Notify, forwarding_warnings
from .options import NO_STEERING, SteeringOptions


def run_search(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    method: str = "auto",
    count: int = 1,
    steering: SteeringOptions = NO_STEERING,
    nearest: bool = False,
    time_limit: float | None = None,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    names: str | None = None,
    output: Path | None = None,
    compact: bool = False,
    catalog: Path | None = None,
    certificate: Path | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> SearchAnswer[SearchResult]:
    """Find totally balanced designs, or prove that there is none, as `search_design` does.

    If it is asked for one design by the default method, and is not `fresh`, it falls back on the
    recorded designs and their sums, unless it is steered. With `nearest` it calls `nearest_design`.
    The time limit is 60 s by default. `names`, `output` and `catalog` are checked before the
    search. The answer's `save` writes them, and its `certify` the `certificate`.

    The search goes on from the work in the `catalog` and, unless it is `fresh`, in the bundle. It
    saves its own work in the catalogue every few seconds.
    """
    delivery = Delivery.checked(tests, names, output, catalog, notify, count, compact=compact)
    delivery = delivery.with_certificate(certificate, workers, steering.blocks, steering.complete)
    delivery = delivery.with_keeper(fresh)
    size, steered = Size(tests, periods, subjects), UNSTEERED
    if steering != NO_STEERING:
        from .inputs.steering import read_steering  # the readers are slow to import

        steered = read_steering(steering, size, delivery.labels, output, notify)
    if nearest:
        from tcdesign.search.balanced.steered.nearest import nearest_design

        if method != "auto" or count != 1:
            given = argument("method") if count == 1 else argument("count")
            raise InputError(
                f"{argument('nearest', True)} gives one design by its own methods: drop {given}"
            )
        result = nearest_design(
            *(tests, periods, subjects, controls),
            steering=steered,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            progress=progress,
        )
        if delivery.keeper and result.design is not None and result.imbalance:
            keep_near_miss(result.design, delivery.keeper)
        return SearchAnswer(result, delivery)
    time_limit = DEFAULT_SECONDS if time_limit is None else time_limit

    def search(asked_controls: int | None, seconds: float) -> SearchResult:
        return search_design(
            tests,
            periods,
            subjects,
            asked_controls,
            method=method,
            count=count,
            steering=steered,
            time_limit=seconds,
            seed=seed,
            workers=workers,
            progress=progress,
            keeper=delivery.keeper,
        )

    with forwarding_warnings(notify):
        if fresh or steered or method != "auto" or count != 1:
            return SearchAnswer(search(controls, time_limit), delivery)
        return SearchAnswer(backed_search(search, size, controls, time_limit, catalog), delivery)
