"""Solve a stored model with CP-SAT's default search on one core, and print the answer as JSON.

Usage: python plain_cpsat.py MODEL.txt SEED
"""

import json
import sys
from pathlib import Path

from ortools.sat.python import cp_model


def main() -> None:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format(Path(sys.argv[1]).read_text(encoding="utf-8"))
    solver.parameters.num_workers, solver.parameters.random_seed = 1, int(sys.argv[2])
    status = solver.status_name(solver.solve(model))
    print(json.dumps({"status": status, "values": list(solver.response_proto.solution)}))


if __name__ == "__main__":
    main()
