"""The manual's examples run as printed, and what it states is what the product does."""

import ast
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
import typer.main

import tcdesign
from tcdesign.catalog.spectrum.statement import open_phrase
from tcdesign.cli.main import application

ROOT = Path(__file__).parent.parent
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
EXAMPLES = [path for path, text in PAGES.items() if re.search("```(sh|console|python)", text)]
STATISTICIANS = [
    "tutorial-statistician",
    "planning",
    "randomising",
    "report",
    "hypotheses",
    "analysis",
    "models",
    "real-trials",
    "r-and-sas",
]
DASK_OPTIONS = {"--nthreads"}

SLOW = re.compile(
    r"^tcdesign campaign |(bundle|easy)\.db|--time-limit \d{3}|catalog verify( --deep)?$"
)
"""Commands of `sh` blocks that are only parsed. A `console` block is always run."""
SMALL = "--effort 0.05 --workers 1"
GIVEN = {
    "plan.json": f"tcdesign plan -t 2 -p 3 -n 12 --difference 5 --sd 4 {SMALL} -o plan.json",
    "be.json": f"tcdesign plan --names R,T1,T2 -p 3 -n 12 --cv 0.25 {SMALL} -o be.json",
    "williams.txt": 'echo "ABDC|BCAD|CDBA|DACB|ABDC|BCAD|CDBA|DACB" > williams.txt',
    "results.db": "tcdesign search -t 2 -p 3 -n 6 --catalog results.db",
}
"""Stand-ins for the files that an example takes from another page, or from a slow command."""


def blocks(page, language):
    return [code for kind, code in FENCE.findall(PAGES[ROOT / page]) if kind == language]


def shell_lines(block):
    return [re.sub(r"\s+#.*", "", line) for line in block.replace("\\\n", " ").splitlines()]


@cache
def program():
    return typer.main.get_command(application())


def subcommand(words):
    """The command that the words begin with, and the rest of them."""
    command = program()
    while words and words[0] in getattr(command, "commands", ()):
        command, words = command.commands[words[0]], words[1:]
    return command, words


def options(command):
    own = {x for each in command.params for x in [*each.opts, *each.secondary_opts]} | {"--help"}
    return own.union(*map(options, getattr(command, "commands", {}).values()))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, with this Python's programs first on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUTF8", "1")


@pytest.fixture
def typed(cli, folder):
    """Run a line, in this process and on one worker unless it needs a shell. Gives its output."""

    def run(line):
        for name, source in GIVEN.items():
            writes = re.search(rf"(-o|>|campaign .*) {name}", line)
            if name in line and line != source and not writes and not Path(name).exists():
                run(source)
        first, *words = shlex.split(line)
        if first == "tcdesign" and not {"|", ">"} & set(words):
            alone = "--workers" in options(subcommand(words)[0]) - set(words)
            alone &= words[0] != "compare"  # which refuses it for several plans
            done = cli(*words, *["--workers", 1] * alone)
            status, out, err = done.status, done.out, done.err
        else:
            done = subprocess.run(line, shell=True, capture_output=True, encoding="utf-8")
            status, out, err = done.returncode, done.stdout, done.stderr
        assert status == (3 if out.startswith(("Impossible", "None under")) else 0), (line, err)
        for written in re.findall(r" -o (\S+)", line):
            assert Path(written).stat().st_size
        return out

    return run


def run_console(block, typed):
    """The output must begin as shown, where … stands for any text."""
    for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        pattern = ".*".join(map(re.escape, "\n".join(shown).split("…")))
        assert re.match(pattern, out := typed(line), re.DOTALL), (line, out)


def run_shell(block, typed):
    for line in shell_lines(block):
        if line.startswith(("tcdesign ", "echo ")) and not SLOW.search(line):
            typed(line)


def run_python(block):
    if "import tcdesign" not in block:  # a sketch of source code
        ast.parse(block)
    elif "@tcdesign.carryover_model" in block:  # it would add a model to this process
        assert subprocess.run([sys.executable, "-c", block], check=True, capture_output=True).stdout
    else:
        exec(block, {})


@pytest.mark.slow
@pytest.mark.parametrize("page", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_run_in_order_and_print_what_is_shown(page, typed, capsys):
    text = PAGES[page]
    if page.stem == "planning":  # cli/test_plan.py runs its trials and its Python
        text = text[text.index("## How the design") : text.index("## In Python")]
    for language, block in FENCE.findall(text):
        if language == "console":
            run_console(block, typed)
        elif language == "sh":
            run_shell(block, typed)
        elif language == "python":
            run_python(block)
            capsys.readouterr()


def test_every_command_line_is_one_that_the_program_takes():
    lines = [
        line
        for page in PAGES
        for line in [
            *(x for block in blocks(page, "sh") for x in shell_lines(block)),
            *(x for block in blocks(page, "sas") for x in re.findall(r"'(tcdesign [^'>]*)", block)),
        ]
        if line.startswith("tcdesign ")
    ]
    assert any("--scheduler" in line for line in lines)
    for line in lines:
        command, words = subcommand(shlex.split(line)[1:])
        assert not hasattr(command, "commands"), line
        command.make_context(command.name, words)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_each_option_in_the_prose_exists_and_belongs_to_its_command(page):
    for span in re.findall(r"`([^`]+)`", FENCE.sub("", PAGES[page])):
        words = span.removeprefix("tcdesign ").split()
        command, rest = subcommand(words)
        if rest != words or (span.startswith("--") and page.stem != "benchmarks"):
            named = set(re.findall(r"(?<![\w-])--[a-z][\w-]*\w\b(?!-)", span))
            assert named <= options(command) | DASK_OPTIONS, span


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_examples_run_and_lm_has_the_same_variances(folder, monkeypatch):
    """The page's own `stopifnot` compares them. A block whose package is missing is left out."""

    def r(code):
        Path("script.R").write_text(code, encoding="utf-8")
        done = subprocess.run(["Rscript", "script.R"], capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    installed = set(r("cat(.packages(all.available = TRUE))").split())
    if "jsonlite" not in installed:
        pytest.skip("R has no jsonlite")
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)
    code = blocks("docs/r-and-sas.md", "r")
    code = [block for block in code if set(re.findall(r"(\w+)::", block)) <= installed]
    assert sum("stopifnot(all.equal(variances" in block for block in code) == 2
    assert "Placebo" in r("\n".join(code))


def run_formulas(lines, values):
    code = lines.translate(str.maketrans({"−": "-", "·": "*", "²": "**2", "′": "_"}))
    exec(re.sub("⌊(.*?)/(.*?)⌋", r"(\1 // \2)", code), {}, values)
    return values


def as_the_page_writes_it(t, p, n, r0):
    """Every quantity of (4.1), from the lines of docs/mathematics.md, in fractions."""
    block, _ = blocks("docs/mathematics.md", "text")
    values = {"t": Fraction(t), "p": Fraction(p), "n": Fraction(n), "r0": Fraction(r0)}
    return run_formulas(block, values)


@pytest.mark.parametrize(
    ("parameters", "printed"),
    [  # Hedayat and Yang (2005), Sections 5 and 6
        ((5, 5, 50, 60), 0.24179),
        ((5, 5, 50, 50), 0.24299),
        ((6, 5, 30, 30), 0.55044),
        ((7, 5, 35, 35), 0.61529),
        ((7, 4, 28, 28), 1.02327),
    ],
)
def test_the_formula_on_the_page_gives_the_papers_values(parameters, printed):
    assert float(as_the_page_writes_it(*parameters)["B"]) == pytest.approx(printed, abs=1e-5)


@pytest.mark.parametrize("size", [(2, 3, 6), (7, 3, 49), (5, 6, 11), (9, 10, 7)])
def test_the_formula_on_the_page_is_the_programs_at_every_r0(size):
    _, p, n = size
    for r0 in range(p, n * p // 2 + 1, p):
        values = as_the_page_writes_it(*size, r0)
        expected = values["B"] if min(values["x"], values["y"]) > 0 else None
        assert tcdesign.lemma_5_bound(tcdesign.Size(*size), r0) == expected


@pytest.mark.parametrize("seed", range(5))
def test_lemma_4_on_the_page_is_the_programs_and_bounds_the_trace(seed):
    t, p, n, rng = 3, 4, 12, random.Random(seed)
    units = [rng.choices(range(t + 1), k=p) for _ in range(n)]
    values = {"t": t, "p": p, "n": n, "f": sum(x[0] == 0 for x in units)}
    values |= {"r0": sum(x.count(0) for x in units), "h": sum(x[:-1].count(0) for x in units)}
    for mark, treatments in ("", [0]), ("_", range(1, t + 1)):
        counts = [(x.count(i), x[:-1].count(i)) for x in units for i in treatments]
        values["S" + mark] = sum(a * a for a, _ in counts)
        values["C" + mark] = sum(a * b for a, b in counts)
        values["H" + mark] = sum(b * b for _, b in counts)
        values["m" + mark] = sum(x[k - 1] == x[k] in treatments for x in units for k in range(1, p))
    first, second = blocks("docs/mathematics.md", "text")
    lines = "\n".join([*re.findall(r"^[DE] = .*", first, re.MULTILINE), second])
    values = run_formulas(lines, {name: Fraction(x) for name, x in values.items()})
    design = tcdesign.Design(list(zip(*units, strict=True)))
    bound = (t - 1) / values["x0"] + 1 / values["y0"]
    assert tcdesign.lemma_4_bound(design) == bound <= sum(tcdesign.exact_variances(design))


def test_the_worked_example_is_right():
    page = PAGES[ROOT / "docs/mathematics.md"]
    worked = re.findall(r"(\w) = ([\d/]+)", re.search(r"^    c = .*", page, re.MULTILINE)[0])
    values = as_the_page_writes_it(2, 3, 6, 6)
    assert {name: Fraction(x) for name, x in worked} == {x: values[x] for x in "chqSHCDExyB"}
    rows = [[*map(int, row.split())] for row in re.findall(r"^    period \d (.*)", page, re.M)]
    evaluation = tcdesign.evaluate_design(tcdesign.Design(rows))
    assert evaluation.theorem_1 and evaluation.exact_trace == values["B"]


@pytest.mark.parametrize("name", STATISTICIANS)
def test_the_statisticians_pages_use_no_symbol_of_the_theory(name):
    """They may quote one as code, to explain what the program prints."""
    prose = re.sub(r"`[^`]+`|\]\(.*?\)|p-value", "", FENCE.sub("", PAGES[ROOT / f"docs/{name}.md"]))
    assert not re.findall(r"(?<![\w'])(?:[tpn]|r0|MV|trace|e_c)\b|[Λσ]|Tr\(|\(4\.1\)", prose)


@pytest.mark.slow
def test_the_unknown_steps_that_are_listed_are_those_of_the_bundle():
    rows = [
        f"| {each.tests} | {each.periods} | {each.step} | {open_phrase(each.existence)} |"
        for each in tcdesign.balanced_spectrum(time_limit=0)
        if each.step in each.tried and not each.existence.open_square
    ]
    listed = re.findall(r"^\| \d+ \|.*", PAGES[ROOT / "docs/spectrum.md"], re.MULTILINE)
    assert listed == rows, "\n".join(rows)


def test_every_public_name_is_documented():
    for name in tcdesign.__all__:
        assert getattr(tcdesign, name).__doc__
        assert f"`{name}`" in PAGES[ROOT / "docs/reference.md"]


def test_every_link_leads_to_a_file_and_its_heading():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", FENCE.sub("", text)):
            file = (path.parent / target).resolve() if target else path
            assert file.exists(), (path, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
                assert anchor in slugs, (path, target, anchor)


def test_the_readme_lists_every_page():
    for path in ROOT.glob("docs/*.md"):
        assert f"](docs/{path.name}) |" in PAGES[ROOT / "README.md"]
