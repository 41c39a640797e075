"""The layout that docs/architecture.md describes. import-linter checks the imports."""

import ast
import tomllib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
LAYERS = SETTINGS["tool"]["importlinter"]["contracts"][0]["layers"]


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
