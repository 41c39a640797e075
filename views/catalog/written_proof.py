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
from tcdesign.views.proofs.argument import Argument, paragraph
from tcdesign.views.proofs.balance_proofs import NOTATION, balanced_design, no_balanced_design
from tcdesign.views.proofs.class_proofs import attained_bound, class_search, no_estimable_design

from .records import claim_clause

_TO_THE_END = " --time-limit 86400"
"""A search stops once its proof is complete, which may take longer than the default minute."""


@dataclass(frozen=True)
class WrittenProof:
    """What is claimed, and why it holds. `str` gives it as text."""

    claim: str
    proof: str
    """Paragraphs and tables."""
    by_hand: bool
    """Whether counting and arithmetic are enough to check it. If not, `proof` says what is not."""
    certificates: tuple[dict[str, Any], ...]
    """The sums and the table of each modular certificate, as plain data."""
    recheck: str
    """The command that checks the claim again, repeating any search that it rests on."""
    citation: str

    def to_json(self) -> dict[str, Any]:
        """The value of the key `proof` that `--proof --json` adds."""
        return vars(self) | {"certificates": list(self.certificates)}

    def __str__(self) -> str:
        return f"{paragraph(f'Claim. {self.claim}')}\n\nProof.\n\n{self.proof}"


def _record_command(record: Record, catalog: FilePath | None) -> str:
    if record.rests_on_exhaustion:
        return _search_command(record)
    return f"tcdesign catalog show {record.case.options()}{catalog_option(catalog)} --proof"


def _search_command(record: Record) -> str:
    """The command that makes the claim anew, with no catalogue."""
    case, size = record.case, record.case.size
    asked = f"-t {size.tests} -p {size.periods} -n {size.subjects}"
    if case.balanced:
        controls = "" if case.controls is None else f" --r0 {case.controls}"
        return (
            f"tcdesign search {asked}{controls}{_TO_THE_END * record.rests_on_exhaustion} --proof"
        )
    options = [f"--class {case.goal}", "--control-for-all" * case.control_for_all, case.terms]
    options.append(f"--prove{_TO_THE_END}" * is_branched(record))
    return f"tcdesign optimize {asked} {' '.join(filter(None, options))}"


def _citation(record: Record, source: str, command: str) -> str:
    """It names the version that made the record, so that it reads the same in every release."""
    made, how = record.provenance, " (by computer search)" if record.rests_on_exhaustion else ""
    return (
        f"tcdesign {made.version}, {source} of {made.date[:10]} for {record.case}: "
        f"{claim_clause(record)}{how}. Recheck: `{command}`"
    )


def cite_record(record: Record, catalog: FilePath | None = None) -> str:
    """One line that cites a record of a catalogue (None: the bundled one).

    It has the software and its version, the date, the case, the claim, and a command to recheck it.
    """
    source = "bundled record" if catalog is None else "record"
    return _citation(record, source, _record_command(record, catalog))


def _argument(record: Record) -> Argument:
    case, design, evidence = record.case, record.design, record.evidence or {}
    size = case.size
    if case.balanced:
        argument = Argument.of(NOTATION)
        if design is None:
            return argument + no_balanced_design(size, case.controls, evidence)
        parameters = Parameters(size.tests, size.periods, size.subjects, design.controls)
        argument += balanced_design(parameters)
        if record.optimal:
            argument += attained_bound(case.question, design, balanced=True)
        return argument
    if record.rests_on_exhaustion:
        return class_search(evidence.get("methods") or (), found=design is not None)
    if design is None:
        return no_estimable_design(case.question)
    return attained_bound(case.question, design)


def written_proof(
    answer: Record | SearchResult | OptimizeResult, catalog: FilePath | None = None
) -> WrittenProof | None:
    """The proof of "impossible", "totally balanced" or "optimal"; None if none is claimed.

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
    else:
        check_record(record := result_record(answer))
        command = _search_command(record)
        citation = _citation(record, "result", command)
    if not record.closed:
        return None
    argument = _argument(record)
    if not argument.by_hand:
        argument += Argument((f"To repeat the computation: `{command}`",))
    return WrittenProof(
        claim=f"For {record.case}: {claim_clause(record)}.",
        proof="\n\n".join(argument.blocks),
        by_hand=argument.by_hand,
        certificates=argument.certificates,
        recheck=command,
        citation=citation,
    )


def no_proof_sentence(
    answer: Record | SearchResult | OptimizeResult, catalog: FilePath | None = None
) -> str:
    """Why `written_proof` gives nothing."""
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
    return f"There is no proof to write out: {why}." + " `--prove` searches for one." * provable
