"""The LaTeX output compiles, and shows the labels as they are."""

import shutil
import subprocess

import pytest

from tcdesign.formats.writing.latex import latex_tables, latex_text
from tcdesign.formats.writing.write import write_design, write_schedule
from tcdesign.model.design import Design
from tcdesign.trial.randomising.randomize import randomize

LABELS = ["[x]", "*", "10%_dose", "<b>", r"\end{document}", "a--b", '5"', "!`", "5 \u00b5g", "κ"]
LABELS += ["D₃", "m²", "Größe", "剂量", "Доза", "liều", "dawką", "~^$&#", "±½°®"]


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("a---b", "a-{}-{}-b"),
        ("κ ≥ D₃", r"$\kappa$ $\geq$ D$_3$"),
        ("e\u0301", "é"),
        ("剂", r"\tcdesignchar{剂}{5242}"),
    ],
)
def test_source(text, source):
    assert latex_text(text) == source


def test_the_fallback_is_defined_only_where_it_is_used():
    assert "providecommand" in latex_tables([["a"], ["剂"]], "")
    assert "providecommand" not in latex_tables([["a"], ["é"]], "")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_design_and_a_schedule_compile(tmp_path):
    codes = list(range(len(LABELS)))
    design = Design([codes, codes[::-1]], labels=LABELS)
    write_design(design, tmp_path / "design.tex")
    write_schedule(randomize(design, 1, strata=["[N]", "S&W"]), tmp_path / "list.tex", long=True)
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\begin{document}\input{design}\par\input{list}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "main.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert run.returncode == 0, run.stdout[-1000:]
