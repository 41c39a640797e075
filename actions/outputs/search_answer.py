"""The answer of `run_search` and `run_optimize`, with the means to save it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from tcdesign.actions.notices import Notify, forwarding_warnings
from tcdesign.model.design import Design
from tcdesign.model.labels.names import parse_names
from tcdesign.model.progress import Listener
from tcdesign.search.result import OptimizeResult, SearchResult
from tcdesign.views.catalog.better_known import better_known
from tcdesign.views.terminal.textbook_advice import textbook_advice

if TYPE_CHECKING:
    from tcdesign.actions.inputs.requirements import Requirements
    from tcdesign.catalog.storage.work_keeper import WorkKeeper

Result = TypeVar("Result", SearchResult, OptimizeResult)

# The writers and the catalogue are slow to import, so they are imported only where they are used.


@dataclass(frozen=True)
class Delivery:
    """Under which names, and to which places, a search's answer is to go."""

    labels: tuple[str, ...] | None
    output: Path | None
    catalog: Path | None
    compact: bool = False
    """Whether designs are shown and written as their groups and base sequences."""
    keeper: WorkKeeper | None = None
    """The search's link to earlier work. It holds the last of the new work until that is saved."""
    certificate: Path | None = None
    workers: int | None = None
    """The threads with which the certificate is made."""

    @classmethod
    def checked(
        cls,
        tests: int,
        names: str | None,
        output: Path | None,
        catalog: Path | None,
        notify: Notify,
        count: int = 1,
        *,
        compact: bool = False,
    ) -> Delivery:
        """Return the delivery of up to `count` designs, or raise `InputError` if it would fail."""
        labels = None if names is None else parse_names(names, tests)
        if output is not None or catalog is not None:
            from .destinations import check_destinations

            with forwarding_warnings(notify):
                check_destinations(output, count, catalog, compact)
        return cls(labels, output, catalog, compact)

    def with_keeper(self, fresh: bool = False) -> Delivery:
        """The same delivery, for a search that keeps its work in the catalogue, if there is one."""
        from tcdesign.catalog.storage.work_keeper import WorkKeeper

        return replace(self, keeper=WorkKeeper(self.catalog, fresh=fresh, deferred=True))

    def with_certificate(
        self, path: Path | None, workers: int | None, *inputs: str | Path | None
    ) -> Delivery:
        """The same delivery with a file for the certificate, which is checked now."""
        if path is not None:
            from .certificates import check_certificate_path

            check_certificate_path(path, self.output, self.catalog, *inputs)
        return replace(self, certificate=path, workers=workers)

    def named(self, design: Design) -> Design:
        """The design with the user's names for the treatments, if any were given."""
        return design if self.labels is None else design.with_labels(self.labels)


@dataclass(frozen=True)
class SearchAnswer(Generic[Result]):
    """What a search found. It is not written until `save` is called."""

    result: Result
    """The result as the search returned it. Proofs and catalogue records are made from it."""
    delivery: Delivery
    requirements: Requirements | None = None
    """What `run_optimize` was asked for. A plan file keeps it beside the design."""

    @cached_property
    def named(self) -> Result:
        """The result with the user's names for the treatments: the one to show."""
        labels = self.delivery.labels
        return self.result if labels is None else self.result.with_labels(labels)

    def to_json(self) -> dict[str, Any]:
        """The value that `--json` prints, with the user's names, and compact forms if asked for."""
        value = self.named.to_json()
        if self.delivery.compact:
            from tcdesign.formats.writing.compact_formats import compact_keys

            value |= compact_keys(self.named.design)
            if isinstance(self.named, SearchResult):
                value["compact_designs"] = [compact_keys(x)["compact"] for x in self.named.designs]
        return value

    def save(self, notify: Notify) -> None:
        """Write the designs to the output, and store the result in the catalogue, if given.

        The result is stored even if the designs cannot be written.
        """
        output, catalog = self.delivery.output, self.delivery.catalog
        if output is None and catalog is None:
            return
        from .destinations import store_results, write_designs

        try:
            if output is not None:
                write_designs(self.named, output, self.requirements, notify, self.delivery.compact)
        finally:
            if catalog is not None:
                store_results([self.result], catalog, self.delivery.keeper, notify)

    def certify(self, notify: Notify, progress: bool | Listener = False) -> dict[str, Any]:
        """Write the certificate, if one was asked for. Returns the keys that `--json` adds."""
        if (path := self.delivery.certificate) is None:
            return {}
        from .certificates import save_certificate

        return {
            "certificate": save_certificate(
                self.result, path, notify, self.delivery.workers, progress
            )
        }

    def advise(self, notify: Notify) -> None:
        """Tell the user of a better design in the bundled catalogue, or of a textbook design."""
        if advice := better_known(self.result):
            notify(advice)
        if isinstance(self.result, OptimizeResult) and (advice := textbook_advice(self.result)):
            notify(advice)
