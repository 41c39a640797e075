"""The layout that docs/architecture.md describes. import-linter checks the imports."""

import ast
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
LAYERS = SETTINGS["tool"]["importlinter"]["contracts"][0]["layers"]


@pytest.mark.slow
def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for layer in LAYERS
        for path in (ROOT / layer).rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_each_layer_has_its_tests_and_its_line_in_the_manual():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    for layer in LAYERS:
        assert any((ROOT / "tests" / layer).glob("test_*.py"))
        assert f"| `{layer}/` |" in page


def test_every_source_file_that_is_named_exists():
    """In the manual and in comments alike. A path may leave out its first folders."""
    folders = [ROOT / name for name in (*LAYERS, "benchmarks", "tests")]
    files = [*ROOT.glob("*.py"), *(path for folder in folders for path in folder.rglob("*.py"))]
    paths = "".join(f"{path.as_posix()}\n" for path in files)
    missing = [
        (path.name, named)
        for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *files]
        if ROOT / "tests" not in path.parents
        for named in re.findall(r"\b\w[\w/]*\.py\b", path.read_text(encoding="utf-8"))
        if f"/{named}\n" not in paths and named != "check.py"  # which `tcdesign checker` writes
    ]
    assert missing == []


def test_every_subpackage_and_its_data_are_listed_for_the_wheel():
    packages = {
        ".".join(["tcdesign", *path.parent.relative_to(ROOT).parts])
        for layer in LAYERS
        for path in (ROOT / layer).rglob("*.py")
    } | {"tcdesign"}
    assert set(SETTINGS["tool"]["setuptools"]["packages"]) == packages
    assert set(SETTINGS["tool"]["setuptools"]["package-data"]) <= packages


def flags_spelled_out(node):
    """The texts in this code that name a flag, other than for the command line alone."""
    if isinstance(node, ast.keyword) and node.arg in ("flag", "command_line"):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield from re.findall(r"(?<![\w-])--[a-z][\w-]*", re.sub("`tcdesign .*", "", node.value))
    for child in ast.iter_child_nodes(node):
        yield from flags_spelled_out(child)


@pytest.mark.slow
def test_no_error_below_the_command_line_spells_out_a_flag():
    found = [
        (path.name, node.lineno, flag)
        for layer in LAYERS[1:]
        for path in (ROOT / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Raise)
        for flag in flags_spelled_out(node)
    ]
    assert found == [], "use `argument` of model/arguments.py"
