"""MkDocs hooks that make the site's menu and extra pages, so that nothing is written twice.

The README is the first page, and its table of the manual is the menu.
"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import tcdesign

ROOT = Path(__file__).parent.parent
_ROW = re.compile(r"^\| (\w*) ?\| \[(.*?)\]\((.*?\.md)\) \|", re.MULTILINE)
_LONGEST_ON_ONE_LINE = 70


def _from_the_root(name: str) -> str:
    """Return a page of the checkout's root, with its links as they must be inside docs/."""
    return (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")


def _signature(name: str, value: Any) -> str:
    """Return how a function or a class is called, as a block of code; or "" if it is not."""
    try:
        signature = inspect.signature(value)
    except (TypeError, ValueError):
        return ""
    parts = [str(each) for each in signature.parameters.values() if each.name != "self"]
    kinds = [each.kind for each in signature.parameters.values() if each.name != "self"]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    parts = [re.sub(r": '([^']*)'", r": \1", part) for part in parts]
    inside = ", ".join(parts)
    if len(inside) > _LONGEST_ON_ONE_LINE:
        inside = "".join(f"\n    {part}," for part in parts) + "\n"
    return f"```python\n{name}({inside})\n```"


def _entry(name: str) -> Iterator[str]:
    """Yield the paragraphs on a public name, and on the members of a class."""
    value = getattr(tcdesign, name)
    yield from (f"### {name}", _signature(name, value), inspect.getdoc(value) or "")
    for member, each in vars(value).items() if inspect.isclass(value) else ():
        is_method = inspect.isroutine(each) and not isinstance(each, cached_property)
        is_documented = (is_method or isinstance(each, property | cached_property)) and each.__doc__
        if is_documented and not member.startswith("_"):
            yield f"**`{member}{'()' if is_method else ''}`**: {inspect.cleandoc(each.__doc__)}"


def _api_page() -> str:
    """Return the page of every public name, from its docstring. The core comes first."""
    core = (ROOT / "__init__.pyi").read_text(encoding="utf-8").partition("# isort: split")[0]
    paragraphs = ["# Python API", "Each name is used as `tcdesign.NAME`."]
    for title, in_core in ("The core", True), ("The rest", False):
        paragraphs.append(f"## {title}")
        for name in sorted(vars(tcdesign)["__all__"], key=str.lower):
            if (f" as {name}\n" in core) == in_core:
                paragraphs += _entry(name)
    return "\n\n".join(paragraphs)


def _anchor(heading: str, separator: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", separator)


def on_config(config: MkDocsConfig) -> None:
    """Set the menu, and have headings get the anchors that they have on GitHub."""
    config.mdx_configs["toc"]["slugify"] = _anchor
    menu: list[dict[str, Any]] = [{"Start": "index.md"}]
    for readers, title, page in _ROW.findall(_from_the_root("README.md")):
        if readers:
            menu.append({readers: (section := list[dict[str, str]]())})
        section.append({title: page})
    config.nav = [*menu, {"Python API": "api.md"}]


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages that do not lie in docs/."""
    for name, content in (
        ("index.md", _from_the_root("README.md")),
        ("CONTRIBUTING.md", _from_the_root("CONTRIBUTING.md")),
        ("api.md", _api_page()),
    ):
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown: str, **_: object) -> str:
    """Adapt the two things that GitHub's Markdown does otherwise."""
    markdown = markdown.replace("](../CONTRIBUTING.md", "](CONTRIBUTING.md")
    return markdown.replace("<details>", "<details markdown>")
