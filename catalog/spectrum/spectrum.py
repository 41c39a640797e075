"""The *spectrum* of a t and p: for which n total balance with r0 = n exists, by the records."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from shlex import quote
from typing import Any

from tcdesign.catalog.records.record import Record
from tcdesign.evaluate.proof.check_evidence import Evidence
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.model.parameters import whole_number
from tcdesign.search.result import Status

from .statement import existence_statement

_MOST_LISTED = 1_000
"""Two large generators leave millions of n open."""
_LISTED_OF_ENDLESS = 10


@dataclass(frozen=True)
class Ground:
    """A record at r0 = n whose claim counts, and where it is kept."""

    record: Record
    catalog: str | None = None
    """The user's catalogue that holds it, if one does."""
    bundled: bool = False

    @property
    def evidence(self) -> Evidence | None:
        """Why there is no design."""
        return self.record.evidence if self.record.status is Status.IMPOSSIBLE else None

    @property
    def subjects(self) -> int:
        """Its n, which is also its r0."""
        return self.record.case.size.subjects

    @property
    def command(self) -> str:
        """The command that shows it or, if no catalogue holds it, looks for it again."""
        if self.bundled or self.catalog is not None:
            where = "" if self.catalog is None else f" --catalog {quote(self.catalog)}"
            return f"tcdesign catalog show {self.record.case.options()}{where}"
        size = self.record.case.size
        options = f"-t {size.tests} -p {size.periods} -n {size.subjects} --r0 {size.subjects}"
        return f"tcdesign search {options} --seed {self.record.provenance.seed or 0}"

    def to_json(self) -> dict[str, Any]:
        """One item of `designs` or `proofs` in `tcdesign spectrum --json`."""
        return {
            "n": self.subjects,
            "method": self.record.provenance.method,
            "group": self.record.provenance.group,
            "seconds": self.record.provenance.seconds,
            "evidence": self.evidence,
            "bundled": self.bundled,
            "command": self.command,
        }


@dataclass(frozen=True)
class Spectrum:
    """For one t and p: which n have a totally balanced design with r0 = n, and on what grounds."""

    existence: Existence
    designs: tuple[Ground, ...] = ()
    """One for each generator."""
    proofs: tuple[Ground, ...] = ()
    """Each rules out an n that passes the counting conditions, and that the earlier ones left."""
    tried: frozenset[int] = frozenset()
    """The n at which a search has failed."""
    interrupted: bool = False
    """Whether Ctrl-C cut short a search for it, or came before one."""

    def given(self, grounds: Iterable[Ground]) -> Spectrum:
        """With these grounds too. Raises `VerificationError` if a design contradicts a proof."""
        spectrum = self
        for ground in sorted(grounds, key=lambda each: each.subjects):
            if spectrum.learns_from(ground.subjects, ground.record.status):
                spectrum = spectrum._with(ground)
        return spectrum

    def learns_from(self, subjects: int, status: Status) -> bool:
        """Whether a record with this n and status says something new, or something contrary."""
        exists = self.existence.exists(subjects)
        if status is Status.UNKNOWN:
            return exists is None
        return exists is not (status is Status.FOUND)

    def _with(self, ground: Ground) -> Spectrum:
        if ground.record.status is Status.UNKNOWN:
            return replace(self, tried=self.tried | {ground.subjects})
        if ground.record.status is Status.IMPOSSIBLE:
            existence = self.existence.with_proof(ground.subjects, ground.evidence or {})
            return replace(self, existence=existence, proofs=(*self.proofs, ground))
        existence = self.existence.with_design(ground.subjects)
        by_size = {each.subjects: each for each in (*self.designs, ground)}
        designs = tuple(by_size[n] for n in existence.generators)
        return replace(self, existence=existence, designs=designs)

    @property
    def tests(self) -> int:
        """t."""
        return self.existence.tests

    @property
    def periods(self) -> int:
        """p."""
        return self.existence.periods

    @property
    def step(self) -> int:
        """Its multiples are exactly the n that pass the counting conditions."""
        return self.existence.step

    @property
    def generators(self) -> tuple[int, ...]:
        """The n of the designs. Every sum of them, with repeats, has a design too."""
        return self.existence.generators

    @property
    def open(self) -> tuple[int, ...]:
        """The open n: the first 1,000 of finitely many, or the first 10 of infinitely many."""
        most = _LISTED_OF_ENDLESS if self.existence.open_count is None else _MOST_LISTED
        return tuple(islice(self.existence.open_subjects(), most))

    @property
    def statement(self) -> str:
        """The theorem, in words."""
        return existence_statement(self.existence)

    def status(self, subjects: int) -> Status:
        """Whether there is a design with this n, however large, and r0 = n."""
        exists = self.existence.exists(whole_number("the number of subjects (n)", subjects, 1))
        return {True: Status.FOUND, False: Status.IMPOSSIBLE, None: Status.UNKNOWN}[exists]

    def to_json(self) -> dict[str, Any]:
        """One item of `tcdesign spectrum --json`."""
        existence = self.existence
        return {
            "t": self.tests,
            "p": self.periods,
            "step": self.step,
            "generators": list(self.generators),
            "open": list(self.open),
            "statement": self.statement,
            "open_count": existence.open_count,
            "divisor": existence.divisor,
            "impossible": sorted(each.subjects for each in self.proofs),
            "step_status": self.status(self.step).value,
            "open_square": existence.open_square,
            "designs": [each.to_json() for each in self.designs],
            "proofs": [each.to_json() for each in self.proofs],
            "interrupted": self.interrupted,
        }
