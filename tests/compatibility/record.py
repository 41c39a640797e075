"""Record a release: `python record.py FOLDER`, once, with that release installed.

The folders beside this file were written so. Never write one again: they are the promise.

    release-0.1.0            The first build called 0.1.0 (49fc39a), with catalogue format 1.
    release-0.1.0-format-2   The second (6317c4f), which added format 2, plans and blocks.

This script grows with the product, so an older folder lacks the files for what came later.
"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import surface

import tcdesign

CELLS = [[0, 0, 0, 2, 3, 1, 2, 3, 1], [1, 2, 3, 0, 0, 0, 1, 2, 3], [2, 3, 1, 1, 2, 3, 0, 0, 0]]
LABELS = ["Placebo", "5 μg", "=High", "Low, slow"]
PLANS = [
    "plan --names Placebo,Low,Mid,High -p 3 -n 26 --difference 5 --sd 6 --dropout 0.1 --icc 0.5"
    " --effort 0.1 -o plan.json",
    "plan --names R,T1,T2 -p 3 --cv 0.25 --power 0.8 --two-at-a-time -o equivalence.json",
    "plan --names Placebo,1mg,3mg,10mg -p 3 -n 12 --rising --control-for-all --never '10mg in 1'"
    " --max-sequences 6 --difference 1mg=2,3mg=3,10mg=4 --sd 2 --sides 1 --effort 0.1"
    " -o doses.json",
    "plan --names R,T1,T2 -p 3 -n 12 --extend enrolled.csv --effort 0.1 -o extended.json",
    "optimize -t 3 -p 3 -n 12 --class all --carryover none,standard --once --effort 0.01"
    " -o ruled.json",
]
STORED = [
    "search -t 3 -p 3 -n 9 --workers 1",
    "search -t 3 -p 4 -n 6",
    "search -t 4 -p 3 -n 18",
    "search -t 7 -p 3 -n 49 --r0 42 --method construct",
    "optimize -t 2 -p 3 -n 3 --class all --control-for-all",
    "optimize -t 1 -p 2 -n 20",
    # A design that is stored as base sequences.
    "search -t 7 -p 4 -n 56 --r0 56 --method construct",
    # Other questions than the paper's, with their bounds, and a proof by branch and bound.
    "optimize -t 3 -p 3 -n 12 --class all --carryover none,standard --once --effort 0.01",
    "optimize -t 3 -p 3 -n 10 --icc 0.5 --dropout 0.1 --criterion mv --effort 0.01",
    "optimize -t 3 -p 3 -n 8 --class all --carryover self-and-mixed --contrasts pairs"
    " --effort 0.01",
    "optimize -t 2 -p 3 -n 7 --class all --rising --never '2 in 1' --effort 0.01",
    "optimize -t 2 -p 3 -n 9 --class all --extend enrolled.csv --names R,T1,T2 --effort 0.01",
    "optimize -t 2 -p 3 -n 14 --class all --ar1 0.4 --prove",
    "optimize -t 2 -p 4 -n 6 --class all --once",
]
SCHEDULES = [
    "randomize design.json --seed 0",
    "randomize design.csv --seed 7 --long",
    "randomize design.xlsx --seed 12345678901234567890 --strata 2",
    "randomize design.json --seed 3 --strata North,South --keep-labels",
    "randomize design.csv --seed 4 --sites 3",
    "randomize design.csv --seed 6 --ids ids.csv",
    "randomize plan.json --seed 7",
    "randomize plan.json --seed 8 --sites Leeds:14,York:12 --replacements --long",
    "randomize equivalence.json --seed 9 --strata 2 --block-size 3,6",
    "randomize doses.json --seed 10 --block-size none",
    "randomize extended.json --seed 11",
]
FILED = [
    "randomize plan.json --seed 5 --sites 2 --replacements -o sites.xlsx",
    "randomize equivalence.json --seed 5 --block-size 6 --long -o blocks.csv",
    "randomize doses.json --seed 5 --sites Leeds,York --replacements -o sites.json",
]
"""Schedules that are written to a file, and so have a randomisation record beside them."""
LINES = [
    *STORED,
    *PLANS,
    "evaluate design.csv",
    "evaluate design.csv --carryover self-and-mixed --ar1 0.3 --contrasts pairs",
    "evaluate plan.json",
    "evaluate ruled.json",
    "evaluate sites.xlsx",
    "power plan.json",
    "power equivalence.json --power 0.9",
    "power design.csv --difference 2 --sd 1 --power 0.8 --power-for all",
    "compare plan.json --effort 0.1",
    "compare equivalence.json extended.json",
    "report design.json -o page.html",
    "report plan.json -o page.html",
    "bound -t 3 -p 3 -n 9",
    "bound -t 3 -p 3 -n 18 --ar1 0.4 --rising",
    "sizes -t 3 -p 3",
    "spectrum -t 4 -p 3-5",
    "search -t 4 -p 3 -n 18 --proof",
    "campaign -t 3 -p 3 -n 9 --workers 1 --catalog new.db",
    "catalog list --catalog catalog.db",
    "catalog list --every-question --catalog catalog.db",
    "catalog show -t 3 -p 3 -n 9 --catalog catalog.db",
    "catalog show -t 2 -p 3 -n 14 --ar1 0.4 --proof --catalog catalog.db",
    "catalog verify --catalog catalog.jsonl",
    "catalog add design.json --source paper --catalog new.db",
    "catalog add plan.json --source trial --catalog new.db",
    "catalog merge bundle --catalog new.db",
]
INPUTS = {
    "enrolled.csv": "Subject,Period 1,Period 2,Period 3\n1,R,T1,T2\n2,T1,T2,R\n3,T2,R,T1\n",
    "ids.csv": "Subject,Site\n" + "".join(f"P{k},{'AB'[k % 2]}\n" for k in range(1, 10)),
}


def write(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def output_of(line):
    return line.rpartition(" -o ")[2]


def record(folder):
    folder.mkdir()
    os.chdir(folder)
    design = tcdesign.Design(CELLS, labels=LABELS)
    schedule = tcdesign.randomize(design, 5, strata=["North", "South"])
    files = {}
    for suffix in "csv", "json", "xlsx":
        tcdesign.write_design(design, f"design.{suffix}")
        files[f"design.{suffix}"] = [LABELS, CELLS]
        for layout in "wide", "long":
            tcdesign.write_schedule(schedule, f"{layout}.{suffix}", long=layout == "long")
            files[f"{layout}.{suffix}"] = [schedule.design.labels, schedule.design.to_lists()]
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    for line in PLANS + FILED:
        assert surface.answer(line)[0] == 0, line
    for name in map(output_of, PLANS + FILED):
        read = tcdesign.read_design(name).design
        files[name] = [read.labels, read.to_lists()]
    write("designs.json", files)
    write("plans.json", {name: surface.plan(name) for name in map(output_of, PLANS)})
    write("filed.json", {line: output_of(line) for line in FILED})
    for line in STORED:
        surface.answer(f"{line} --catalog catalog.db")
    every = tcdesign.Selection(every_question=True)
    tcdesign.export_catalog("catalog.db", "catalog.jsonl", selection=every)
    tcdesign.export_catalog("catalog.db", "bundle", format="bundle", selection=every)
    catalogs = {
        name: [each.to_json() for each in tcdesign.list_records(name, every)]
        for name in ("catalog.db", "catalog.jsonl", "bundle")
    }
    with tcdesign.Catalog("catalog.db") as catalog:
        write("records.json", catalogs | {"history": [x.to_json() for x in catalog.history()]})
    write("names.json", surface.public_names())
    write("flags.json", surface.flags())
    write("schedules.json", {line: surface.answer(line)[1] for line in SCHEDULES})
    answers = {}
    for line in LINES:  # each in a copy of its own, as the tests run them
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(shutil.copytree(folder, scratch, dirs_exist_ok=True))
            answers[line] = surface.answer(line)
            os.chdir(folder)
    write("keys.json", {k: [status, sorted(surface.keys(x))] for k, (status, x) in answers.items()})


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
