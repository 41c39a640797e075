import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from tcdesign.catalog.storage.sources import list_records, merge_catalogs
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.errors import InputError, VerificationError

FORMAT_1 = Path(__file__).with_name("format-1.db")
EXAMPLE_1 = "t = 3 AND n = 9 AND goal = 'balanced'"
CERTIFIED = "t = 4 AND n = 18"
OPTIMIZED = "t = 2 AND n = 10"


@pytest.fixture
def alter(path):
    def update(change, where):
        shutil.copy(FORMAT_1, path)
        with closing(sqlite3.connect(path, isolation_level=None)) as connection:
            assert connection.execute(f"UPDATE records SET {change} WHERE {where}").rowcount == 1
        return path

    return update


@pytest.mark.parametrize(
    ("change", "where", "message"),
    [
        ("design = replace(design, '012', '013')", EXAMPLE_1, "is not one for"),
        ("design = replace(design, '012', '010')", EXAMPLE_1, "damaged"),
        ("design = replace(design, '012', '01?')", EXAMPLE_1, "damaged"),
        ("design = NULL", EXAMPLE_1, "damaged"),
        ("trace = trace * (1 - 1e-12)", EXAMPLE_1, "gives the trace"),
        ("mv = 0.3", EXAMPLE_1, "gives the MV"),
        ("status = 'impossible'", EXAMPLE_1, "yet scores a design"),
        ("bounds = json_set(bounds, '$.all', 1.1)", EXAMPLE_1, "unproved bound"),
        ("optimal = 1", OPTIMIZED, "attains no bound"),
        ("evidence = json_set(evidence, '$.modulus', 3)", CERTIFIED, "certificate"),
        ("evidence = NULL", CERTIFIED, "no kind of evidence"),
        ("evidence = substr(evidence, 2)", CERTIFIED, "damaged"),
        ("n = 36, r0 = 36", CERTIFIED, "no contradiction"),
        ("goal = 'all', t = 3, p = 3, n = 9, r0 = NULL", "t = 4 AND n = 5", "contradicts"),
    ],
)
def test_one_alteration_is_caught(alter, change, where, message):
    verification = verify_catalog(alter(change, where))
    assert not verification.ok
    assert all(message in problem for problem in verification.problems)


def test_each_altered_multiplier_is_caught(alter):
    (record,) = [x for x in list_records(alter("note = NULL", CERTIFIED)) if x.controls == 18]
    multipliers = record.evidence["multipliers"]
    assert multipliers
    for name, value in multipliers.items():
        evidence = json.dumps(record.evidence | {"multipliers": multipliers | {name: value + 1}})
        assert not verify_catalog(alter(f"evidence = '{evidence}'", CERTIFIED)).ok


def test_an_altered_cell_of_an_unbalanced_design_is_caught(alter):
    (record,) = [x for x in list_records(alter("note = NULL", OPTIMIZED)) if x.case.control_for_all]
    words = ["".join(map(str, subject)) for subject in record.design.array.T]
    at = next(k for k, symbol in enumerate(words[0]) if symbol != "0")
    words[0] = words[0][:at] + str(3 - int(words[0][at])) + words[0][at + 1 :]
    (problem,) = verify_catalog(alter(f"design = '{' '.join(words)}'", OPTIMIZED)).problems
    assert "gives the trace" in problem


def test_an_altered_record_cannot_be_merged(alter, tmp_path):
    with pytest.raises(VerificationError, match="gives the trace"):
        merge_catalogs([alter("trace = 1", EXAMPLE_1)], tmp_path / "merged.db")
    assert list_records(tmp_path / "merged.db") == []


@pytest.mark.parametrize(
    ("line", "message"),
    [('{"format":4}', "format 4"), ('{"t":3}', "no format version"), ('{"form', "not valid JSON")],
)
def test_a_bad_line_of_text_is_named(tmp_path, line, message):
    path = tmp_path / "a.jsonl"
    path.write_text(f"\n{line}\n")
    with pytest.raises(InputError, match=f"line 2.*{message}"):
        verify_catalog(path)


@pytest.mark.slow
def test_verification_names_exhaustion_and_loads_no_solver(path, python):
    shutil.copy(FORMAT_1, path)
    script = (
        "import sys; from tcdesign.catalog.verification import verify_catalog;"
        "print(verify_catalog(sys.argv[1])); print({'ortools', 'numba'} & set(sys.modules))"
    )
    output = python("-X", "utf8", "-c", script, path, stdout=subprocess.PIPE).communicate()[0]
    assert "\n  t = 4, p = 5, n = 5, r0 = 5, total balance: impossible\n" in output
    assert "n = 18" not in output
    assert output.endswith("pass.\nset()\n")
