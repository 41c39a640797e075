"""`encode`: each format is read by a real solver, and its answer comes back through the referee."""

import pytest
from solver_programs import COMMANDS, every_solution, solve
from steering_cases import draw_case
from steering_oracles import imbalances

from tcdesign import EncodedModel, InputError
from tcdesign.formats.solvers.model_files import MODEL_FORMATS

FOUND, NONE = ("-t", 3, "-p", 4, "-n", 8), ("-t", 2, "-p", 3, "-n", 3)


def answered(cli, tmp_path, solver, *options):
    model = tmp_path / f"model{COMMANDS[solver][0]}"
    assert cli("encode", *options, "-o", model).status == 0
    return cli("encode", *options, "--solution", solve(solver, model), "--json")


@pytest.mark.slow
@pytest.mark.parametrize("solver", COMMANDS)
def test_a_solvers_design_is_accepted_and_its_refutation_is_no_proof(cli, tmp_path, solver):
    done = answered(cli, tmp_path, solver, *FOUND)
    assert (done.status, done.json["status"], done.json["n"]) == (0, "found", 8)
    assert not imbalances([list(zip(*done.json["design"], strict=True))], 3).any()
    done = answered(cli, tmp_path, solver, *NONE)
    assert (done.status, done.json["status"]) == (4, "unknown")
    assert done.json["solver_says"] == "unsatisfiable"


@pytest.mark.slow
@pytest.mark.parametrize("symmetry", [[], ["--break-symmetry"]])
@pytest.mark.parametrize("variables", ["sequences", "cells"])
def test_cadical_finds_a_design_and_refutes_the_papers_impossible_square(
    cli, tmp_path, variables, symmetry
):
    options = "--variables", variables, *symmetry
    assert answered(cli, tmp_path, "cadical", *FOUND, *options).json["status"] == "found"
    square = answered(cli, tmp_path, "cadical", "-t", 4, "-p", 5, "-n", 5, *options)
    assert square.json["solver_says"] == "unsatisfiable"


@pytest.mark.slow
@pytest.mark.parametrize("extension", MODEL_FORMATS)
@pytest.mark.parametrize(
    "options", [("group", "relax"), ("blocks", "relax"), ("group", "complete", "relax")]
)
def test_a_steered_file_has_exactly_the_designs_of_brute_force(tmp_path, options, extension):
    compared = 0
    for seed in range(6):
        case = draw_case((2, 3, 4), options, seed)
        try:
            model = EncodedModel(*case.size, case.controls, steering=case.steering)
        except InputError:
            assert next(case.designs(), None) is None
            continue
        expected = [x for x, _ in case._replace(controls=model.parameters.controls).designs()]
        model.write(file := tmp_path / f"model{extension}")
        text = MODEL_FORMATS[extension](model.source.program, {})
        values = map(text.program_values, every_solution(file.read_text(), extension))
        found = {tuple(sorted(map(tuple, model.source.design(x).T.tolist()))) for x in values}
        assert found == {tuple(map(tuple, design)) for design in expected}
        compared += len(found)
    assert compared


def williams_answer(tmp_path, sequences):
    """An answer to the LP model of (3, 4, 4), written by hand from the file's comments."""
    EncodedModel(3, 4, 4).write(model := tmp_path / "model.lp")
    comments = dict(
        x[2:].split(": ") for x in model.read_text().splitlines() if x.startswith("\\ x")
    )
    chosen = [name for name, meaning in comments.items() if meaning[-7:] in sequences]
    lines = [f"{k} {name} 1 0" for k, name in enumerate(chosen)]
    (answer := tmp_path / "answer.txt").write_text(
        "\n".join(["Optimal - objective value 0", *lines])
    )
    return answer


def test_the_comments_explain_the_variables_and_false_values_are_refused(cli, tmp_path):
    size = "-t", 3, "-p", 4, "-n", 4
    answer = williams_answer(tmp_path, ["0 1 3 2", "1 2 0 3", "2 3 1 0", "3 0 2 1"])
    done = cli("encode", *size, "--solution", answer, "-o", tmp_path / "design.csv")
    assert done.out.startswith("Found a totally balanced") and (tmp_path / "design.csv").exists()
    before = (tmp_path / "model.lp").read_text()
    assert cli("encode", *size, "--solution", answer, "-o", tmp_path / "model.lp").status == 0
    assert (tmp_path / "model.lp").read_text() == before
    cyclic = williams_answer(tmp_path, ["0 1 2 3", "1 2 3 0", "2 3 0 1", "3 0 1 2"])
    done = cli("encode", *size, "--solution", cyclic)
    assert done.status == 1 and "no solution of this model" in done.err


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no solver's verdict"),
        ("p cnf 1 1\n1 0\n", "this is a model"),
        ("s SATISFIABLE\n", "lists no values"),
        ("s SATISFIABLE\nv 1 -2 3\n", "cut short"),
        ("s SATISFIABLE\nv 1 -2 3 0\n", "it gives 3 values"),
        ("s SATISFIABLE\nv 99999999 0\n", "it answers a model with 99,999,999 variables"),
        ("s SATISFIABLE\nv 1 -1 0\n", "two values"),
        ("s UNSATISFIABLE\ns SATISFIABLE\n", "2 runs"),
        ("c found 'p cnf 3 4' header\ns UNSATISFIABLE\n", "it answers a model with 3 variables"),
        ("Optimal - objective value 0\n0 x1 0.5 0\n", "not whole"),
    ],
)
def test_what_is_no_answer_to_this_model_is_refused(cli, tmp_path, text, message):
    (answer := tmp_path / "answer.txt").write_text(text)
    done = cli("encode", *FOUND, "--solution", answer)
    assert done.status == 2 and message in done.err


@pytest.mark.parametrize(
    "options, message",
    [
        ([], "give -o"),
        (["-o", "model.txt"], ".cnf, .opb or .lp"),
        (["-o", "model.lp", "--variables", "rows"], "auto, sequences or cells"),
        (["-o", "model.lp", "--group", "Z2", "--break-symmetry"], "cannot go with a group"),
        (
            ["-o", "model.lp", "--group", "Z3", "--variables", "cells"],
            "only if its order divides n",
        ),
        (["-o", "model.lp", "--compact"], "go with --solution"),
    ],
)
def test_options_that_cannot_be_served_are_refused(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    done = cli("encode", *FOUND, *options)
    assert done.status == 2 and message in done.err and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_cells_stand_in_where_the_sequences_are_too_many_for_the_format(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("tcdesign.formats.solvers.model_files.MOST_CLAUSES", 15_000)
    assert cli("encode", *FOUND, "-o", tmp_path / "a.cnf", "--json").json["encoding"] == "cells"
    assert cli("encode", *FOUND, "-o", tmp_path / "a.lp", "--json").json["encoding"] == "sequences"
    assert answered(cli, tmp_path, "cadical", *FOUND).json["status"] == "found"


def test_no_file_is_written_where_counting_settles_the_question(cli, tmp_path):
    done = cli("encode", "-t", 4, "-p", 5, "-n", 6, "-o", tmp_path / "model.cnf")
    assert done.status == 3 and done.out.startswith("Impossible") and not list(tmp_path.iterdir())
