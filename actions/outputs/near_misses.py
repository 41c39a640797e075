"""Writing an open case's nearest miss, and its balanced blocks, as files to steer a search with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tcdesign.actions.notices import Notify
from tcdesign.formats.atomic import write_atomically
from tcdesign.formats.writing.steering_files import blocks_text, partial_design_text
from tcdesign.formats.writing.write import design_extension
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.search.work import NearMiss, Work

from .certificates import check_own_file
from .files import save_design


@dataclass(frozen=True)
class NearMissFiles:
    """Where to write the nearest miss as a design, with free cells, and the balanced blocks."""

    nearest: Path | None = None
    complete: Path | None = None
    blocks: Path | None = None

    def check(self, *others: Path | None) -> None:
        """Raise `InputError` unless each file can be written, beside these others."""
        for option, path in vars(self).items():
            if path is None:
                continue
            if option == "nearest":
                design_extension(path, False)
            elif path.suffix.lower() not in (".txt", ".csv"):
                raise InputError(f"{argument(option)} writes a .txt or .csv file, not {path}")
            check_own_file(option, path, *others)
            others = (*others, path)

    def write(self, works: Sequence[Work], labels: Sequence[str] | None, notify: Notify) -> None:
        """Write them from the best of this work. If one is lacking, raise before writing any."""
        nearest = _least([work.nearest for work in works], labels)
        blocks = _least([work.blocks for work in works], labels)
        if (self.nearest or self.complete) and nearest is None:
            raise InputError("no near miss is on record; a search of an open case keeps one")
        if self.blocks and blocks is None:
            raise InputError("no balanced blocks are on record; a longer search may meet some")
        if self.nearest and nearest:
            save_design(nearest, self.nearest, notify)
        for path, design, text in (
            (self.complete, nearest, partial_design_text),
            (self.blocks, blocks, blocks_text),
        ):
            if path and design:
                write_atomically(path, text(design, path.suffix.lower() == ".csv"))
                notify(f"Wrote {path}.")


def _least(misses: Sequence[NearMiss | None], labels: Sequence[str] | None) -> Design | None:
    best = min(filter(None, misses), key=lambda miss: miss.imbalance, default=None)
    return None if best is None else best.design.with_labels(labels or best.design.labels)
