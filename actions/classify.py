"""The action of `tcdesign search --count all`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.formats.atomic import check_writable
from tcdesign.formats.writing.class_listing import listing_format, write_classification
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, parse_names
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.search.balanced.classifying.classify import classify_designs, first_design
from tcdesign.search.balanced.classifying.result import Classification
from tcdesign.search.result import SearchResult, Status

from .notices import Notify, forwarding_warnings

MOST_COMPACT = 10_000
"""The most designs that are listed with `compact`, since each one's form has to be searched for."""
_COMPACT_SECONDS = 0.001
"""About the time that this takes for one design."""


@dataclass(frozen=True)
class ClassificationAnswer:
    """What a classification found. It is not written until `save` is called."""

    result: Classification
    delivery: Delivery

    @cached_property
    def named(self) -> Classification:
        """The result with the user's names for the treatments: the one to show."""
        labels = self.delivery.labels
        return self.result if labels is None else self.result.with_labels(labels)

    def save(self, notify: Notify) -> None:
        """Write the listing to the output, and store a record for each r0 in the catalogue."""
        output, catalog, result = self.delivery.output, self.delivery.catalog, self.result
        try:
            if output is not None and result.listed:
                with forwarding_warnings(notify):
                    write_classification(self.named, output, compact=self.delivery.compact)
                extent = "" if result.is_complete else ", a partial listing"
                notify(f"Wrote {output}, with {counted(result.listed, 'design')}{extent}.")
        finally:
            if catalog is not None:
                from tcdesign.actions.outputs.destinations import store_results

                store_results(list(self._searches()), catalog, self.delivery.keeper, notify)

    def certify(self, notify: Notify, progress: bool | Listener = False) -> dict[str, Any]:
        """Write the certificate, if one was asked for. Returns the keys that `--json` adds."""
        if (path := self.delivery.certificate) is None or not self.result.classes:
            return SearchAnswer(self.result.search, self.delivery).certify(notify, progress)
        from tcdesign.actions.outputs.certificates import no_certificate

        why = "the checker knows 'impossible' and 'optimal', and not a count of classes"
        return {"certificate": no_certificate(path, why, notify)}

    def _searches(self) -> Iterator[SearchResult]:
        """Yield what a catalogue can keep: a design or a proof for each r0, or else the answer."""
        if self.result.status is Status.IMPOSSIBLE:
            yield self.result.search
            return
        searches = [
            first_design(self.result.search, each) if each.listing else each.proof
            for each in self.result.by_r0
        ]
        yield from [each for each in searches if each] or [self.result.search]


def _check_destinations(
    output: Path | None, catalog: Path | None, compact: bool, notify: Notify
) -> None:
    if output is not None:
        listing_format(output, compact)
        check_writable(output)
    if catalog is not None:
        from tcdesign.actions.outputs.destinations import check_catalog_beside

        with forwarding_warnings(notify):
            check_catalog_beside(catalog, [] if output is None else [output])


def run_classify(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    method: str = "auto",
    time_limit: float = 60.0,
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
) -> ClassificationAnswer:
    """List one design of each isomorphism class, as `classify_designs` does.

    It takes the options of `run_search`. It has one `method`, and uses no recorded design. `names`,
    `output` and `catalog` are checked first. The answer's `save` writes them.
    """
    if method != "auto":
        raise InputError(f"a classification has its own method: drop {argument('method', method)}")
    if controls == 0:
        zero = argument("controls", 0, flag="--r0")
        raise InputError(f"{zero} gives a part on the tests alone, and parts are not classified")
    size = Size(tests, periods, subjects)
    labels = None if names is None else parse_names(names, size.tests)
    _check_destinations(output, catalog, compact, notify)
    delivery = Delivery(labels, output, catalog, compact).with_certificate(certificate, workers)
    delivery = delivery.with_keeper(fresh)
    with forwarding_warnings(notify):
        result = classify_designs(
            tests,
            periods,
            subjects,
            controls,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            most_listed=MOST_COMPACT if compact else None,
            seconds_per_design=_COMPACT_SECONDS if compact else None,
            progress=progress,
            keeper=delivery.keeper,
        )
    return ClassificationAnswer(result, delivery)
