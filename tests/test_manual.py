"""The README's examples run as printed, and the manual covers the API."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tcdesign

ROOT = Path(__file__).parent.parent
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / page], re.DOTALL)


@pytest.mark.parametrize("block", blocks("README.md", "console"), ids=lambda x: x.split("\n")[0])
def test_the_readmes_commands_print_what_it_shows(block, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}
    for step in block.split("$ ")[1:]:
        command, *shown = step.splitlines()
        run = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert run.returncode == (3 if "Impossible" in step else 0), run.stderr
        assert re.search(".*".join(map(re.escape, "\n".join(shown).split("…"))), run.stdout, re.S)
        for written in re.findall(r"-o (\S+)", command):
            assert (tmp_path / written).stat().st_size


@pytest.mark.parametrize("page", ["README.md", "docs/searching.md", "docs/reference.md"])
def test_the_python_examples_run(page, capsys):
    for block in blocks(page, "python"):
        exec(block, {})
    assert capsys.readouterr().out


def test_every_public_name_is_documented():
    for name in tcdesign.__all__:
        assert getattr(tcdesign, name).__doc__
        assert f"`{name}`" in PAGES[ROOT / "docs/reference.md"]


def test_every_link_leads_to_a_file():
    for path, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
            assert (path.parent / target).exists(), (path, target)
