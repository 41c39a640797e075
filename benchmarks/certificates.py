"""Certificates: the time to search and write, the size, and the time of the checker alone."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import tcdesign

from .measure import print_table, run_command, run_python
from .proofs import KNOWN

COMMANDS = (
    "search -t 4 -p 3 -n 18",
    "search -t 4 -p 5 -n 5",
    "search -t 6 -p 7 -n 7",
    "search -t 4 -p 3 -n 10 --r0 6",
    "search -t 8 -p 3 -n 36 --r0 12",
    "search -t 8 -p 4 -n 224",
    "optimize -t 3 -p 3 -n 9 --class all --carryover self-and-mixed --icc 0.5",
    "optimize -t 3 -p 4 -n 12 --class all --once --ar1 0.5 --dropout 0.15",
    "optimize -t 3 -p 4 -n 31 --class all",
    "optimize -t 7 -p 4 -n 28 --class equal-periods",
)


def measured(line: str, folder: Path) -> tuple[float, float, float, float]:
    """The seconds without and with `--certificate`, its kB, and the checker's seconds."""
    file = folder / "proof.json"
    file.unlink(missing_ok=True)
    plain = run_command(f"{line}{' --prove' if line.startswith('optimize') else ''}")
    certified = run_command(f"{line} --certificate {file}")
    checked = run_python("-I", "-S", folder / "check.py", file)
    assert checked.status == 0, line
    return plain.seconds, certified.seconds, file.stat().st_size / 1e3, checked.seconds


def rows(folder: Path) -> Iterator[list[str]]:
    def row(name: str, *figures: float) -> list[str]:
        return [name, *map("{:,.1f}".format, figures)]

    for line in COMMANDS:
        yield row(f"`{line}`", *measured(line, folder))
    known = [measured(f"optimize -t {t} -p {p} -n {n} --class all", folder) for t, p, n in KNOWN]
    yield row(
        f"The most, over the first {len(KNOWN)} [proofs](#proofs)",
        *map(max, zip(*known, strict=True)),
    )


def main() -> None:
    tcdesign.compile_kernels(any_question=True)
    with TemporaryDirectory() as name:
        Path(name, "check.py").write_text(tcdesign.checker_source(), encoding="utf-8")
        print_table(
            ["Command", "Alone s", "With its certificate s", "kB", "Checker s"], rows(Path(name))
        )


if __name__ == "__main__":
    main()
