"""A record's or a result's claim with its proof written out, and how to cite it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.claims import counted_record
from tcdesign.catalog.checking.repeat_proofs import is_branched
from tcdesign.catalog.checking.scoring import result_record
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.records.unchecked import catalog_option, unchecked_sentence
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Parameters
from tcdesign.search.optimal.proof.reach import proof_obstacle
from tcdesign.search.result import OptimizeResult, SearchResult, Status
from tcdesign.views.proofs.balance_proofs import NOTATION, balanced_design, no_balanced_design
from tcdesign.views.proofs.class_proofs import attained_bound, class_search, no_estimable_design
from tcdesign.views.proofs.passage import Passage, paragraph

from .records import claim_clause

TO_THE_END = " --time-limit 86400"
"""A limit of a day, for a command that repeats a proof. The default minute may be too short, and
the search stops as soon as its proof is complete."""


@dataclass(frozen=True)
class WrittenProof:
    """A claim and its proof. `str` gives both as text."""

    claim: str
    proof: str
    """The proof as wrapped paragraphs and tables."""
    by_hand: bool
    """Whether counting and arithmetic can check the proof. If not, it says what a computer did."""
    certificates: tuple[dict[str, Any], ...]
    """The sums and the table of each modular certificate, as plain data."""
    recheck: str
    """The command that checks the claim again, repeating any search that it rests on."""
    citation: str

    def to_json(self) -> dict[str, Any]:
        """Return the value of the key `proof` that `--proof --json` adds."""
        return vars(self) | {"certificates": list(self.certificates)}

    def __str__(self) -> str:
        return f"{paragraph(f'Claim. {self.claim}')}\n\nProof.\n\n{self.proof}"


def _record_command(record: Record, catalog: FilePath | None) -> str:
    """Return the command that checks a record's claim again, by a search if it rests on one."""
    if record.rests_on_exhaustion:
        return _search_command(record)
    return f"tcdesign catalog show {record.case.options()}{catalog_option(catalog)} --proof"


def _search_command(record: Record) -> str:
    """Return the command that establishes a record's claim anew, without any catalogue."""
    case, size = record.case, record.case.size
    asked = f"-t {size.tests} -p {size.periods} -n {size.subjects}"
    if case.balanced:
        controls = "" if case.controls is None else f" --r0 {case.controls}"
        limit = TO_THE_END if record.rests_on_exhaustion else ""
        return f"tcdesign search {asked}{controls}{limit} --proof"
    options = [
        f"--class {case.goal}",
        "--control-for-all" if case.control_for_all else "",
        case.terms,
        f"--prove{TO_THE_END}" if is_branched(record) else "",
    ]
    return f"tcdesign optimize {asked} {' '.join(filter(None, options))}"


def _citation(record: Record, source: str, command: str) -> str:
    """Return a line that cites a record.

    The line names the version that made the record, so that it is the same in every release.
    """
    made, how = record.provenance, " (by computer search)" if record.rests_on_exhaustion else ""
    return (
        f"tcdesign {made.version}, {source} of {made.date[:10]} for {record.case}: "
        f"{claim_clause(record)}{how}. Recheck: `{command}`"
    )


def cite_record(record: Record, catalog: FilePath | None = None) -> str:
    """Return one line that cites a record of `catalog`, or of the bundled catalogue if None.

    The line gives the software's version, the date, the case, the claim and a command to recheck
    it.
    """
    source = "bundled record" if catalog is None else "record"
    return _citation(record, source, _record_command(record, catalog))


def _passage(record: Record) -> Passage:
    """Write the proof for a record that claims total balance, optimality or no design."""
    case, design, evidence = record.case, record.design, record.evidence
    size = case.size
    if case.balanced:
        passage = Passage.of(NOTATION)
        if design is None:
            assert evidence is not None
            return passage + no_balanced_design(size, case.controls, evidence)
        parameters = Parameters(size.tests, size.periods, size.subjects, design.controls)
        passage += balanced_design(parameters)
        if record.optimal:
            passage += attained_bound(case.question, design, balanced=True)
        return passage
    if record.rests_on_exhaustion:
        return class_search(branched=is_branched(record), found=design is not None)
    if design is None:
        return no_estimable_design(case.question)
    return attained_bound(case.question, design)


def written_proof(
    answer: Record | SearchResult | OptimizeResult, catalog: FilePath | None = None
) -> WrittenProof | None:
    """Return the proof of "impossible", "totally balanced" or "optimal"; None if none is claimed.

    The claim is checked first, as in `list_records`: a false one raises `VerificationError`.
    `catalog` is the file that a record is from, for the citation; None is the bundled one.
    """
    if isinstance(answer, Record):
        check_record(answer.as_claimed())
        record = counted_record(answer)
        command, citation = _record_command(record, catalog), cite_record(record, catalog)
    elif not isinstance(answer, SearchResult | OptimizeResult):
        raise InputError(f"a proof is that of a record or a result, not of {answer!r:.60}")
    elif catalog is not None:
        raise InputError("a catalogue goes with a record, not with the result of a search")
    elif isinstance(answer, SearchResult) and answer.steering:
        raise InputError(
            "the result of a steered search has its proof in `evidence`, not written out"
        )
    else:
        check_record(record := result_record(answer))
        command = _search_command(record)
        citation = _citation(record, "result", command)
    if not record.closed:
        return None
    passage = _passage(record)
    if not passage.by_hand:
        passage += Passage((f"To repeat the computation: `{command}`",))
    return WrittenProof(
        claim=f"For {record.case}: {claim_clause(record)}.",
        proof="\n\n".join(passage.blocks),
        by_hand=passage.by_hand,
        certificates=passage.certificates,
        recheck=command,
        citation=citation,
    )


def no_proof_sentence(
    answer: Record | SearchResult | OptimizeResult, catalog: FilePath | None = None
) -> str:
    """Say why `written_proof` returns None for this answer."""
    if isinstance(answer, Record) and answer.unchecked:
        return f"There is no proof to write out. {unchecked_sentence(answer, catalog)}"
    why = (
        "the design is not proved optimal" if answer.status is Status.FOUND else "the case is open"
    )
    provable = (
        isinstance(answer, OptimizeResult)
        and answer.status is Status.FOUND
        and not (answer.boxes or proof_obstacle(answer.question))
    )
    advice = " `--prove` searches for one." if provable else ""
    return f"There is no proof to write out: {why}.{advice}"
