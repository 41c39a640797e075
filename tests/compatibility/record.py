"""Record a release: `python record.py FOLDER`, once, with that release installed.

The folders beside this file were written so. Never write one again: they are the promise.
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
STORED = [
    "search -t 3 -p 3 -n 9 --workers 1",
    "search -t 3 -p 4 -n 6",
    "search -t 4 -p 3 -n 18",
    "search -t 7 -p 3 -n 49 --r0 42 --method construct",
    "optimize -t 2 -p 3 -n 3 --class all --control-for-all",
    "optimize -t 1 -p 2 -n 20",
]
SCHEDULES = [
    "randomize design.json --seed 0",
    "randomize design.csv --seed 7 --long",
    "randomize design.xlsx --seed 12345678901234567890 --strata 2",
    "randomize design.json --seed 3 --strata North,South --keep-labels",
]
LINES = [
    *STORED,
    "evaluate design.csv",
    "report design.json -o page.html",
    "bound -t 3 -p 3 -n 9",
    "sizes -t 3 -p 3",
    "campaign -t 3 -p 3 -n 9 --workers 1 --catalog new.db",
    "catalog list --catalog catalog.db",
    "catalog show -t 3 -p 3 -n 9 --catalog catalog.db",
    "catalog verify --catalog catalog.jsonl",
    "catalog add design.json --source paper --catalog new.db",
    "catalog merge bundle --catalog new.db",
]


def write(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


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
    write("designs.json", files)
    for line in STORED:
        surface.answer(f"{line} --catalog catalog.db")
    tcdesign.export_catalog("catalog.db", "catalog.jsonl")
    tcdesign.export_catalog("catalog.db", "bundle", format="bundle")
    catalogs = {
        name: [each.to_json() for each in tcdesign.list_records(name)]
        for name in ("catalog.db", "catalog.jsonl", "bundle")
    }
    with tcdesign.Catalog("catalog.db") as catalog:
        write("records.json", catalogs | {"history": [x.to_json() for x in catalog.history()]})
    write("names.json", surface.public_names())
    write("flags.json", surface.flags())
    write("schedules.json", {line: surface.answer(line)[1] for line in SCHEDULES})
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(shutil.copytree(folder, scratch, dirs_exist_ok=True))
        answers = {line: surface.answer(line) for line in LINES}
        os.chdir(folder)
    write("keys.json", {k: [status, sorted(surface.keys(x))] for k, (status, x) in answers.items()})


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
