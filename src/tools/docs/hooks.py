"""MkDocs hooks: the README is the front page, and the Python reference gets the docstrings.

The docstrings are read from the source, so the site needs no build of the solver.
"""
from __future__ import annotations

import ast
import re
import textwrap
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[3]
PACKAGE = ROOT / "src" / "interfaces" / "python" / "gbqd"
SECTION = re.compile(r"^(\w+)\n-+\n", re.MULTILINE)
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
ITEM = re.compile(r"^(\S.*?)(?: : (.*))?\n((?: +.*\n?)+)", re.MULTILINE)


def public_definitions() -> dict[str, Any]:
    """The syntax trees of the names in `__all__`."""
    found = {}
    for statement in ast.parse((PACKAGE / "__init__.py").read_text()).body:
        if isinstance(statement, ast.ImportFrom):
            module = ast.parse((PACKAGE / f"{statement.module}.py").read_text())
            names = {alias.name for alias in statement.names}
            found.update({node.name: node for node in module.body
                          if isinstance(node, (ast.FunctionDef, ast.ClassDef))
                          and node.name in names})
    return found


def call_of(name: str, function: ast.FunctionDef) -> str:
    for node in ast.walk(function.args):
        if isinstance(node, ast.arg):
            node.annotation = None
    call = f"{name}({ast.unparse(function.args).removeprefix('self, ')})"
    return f"```python\n{textwrap.fill(call, 76, subsequent_indent='    ')}\n```"


def list_item(item: re.Match[str]) -> str:
    kind = f", *{item[2]}*" if item[2] else ""
    return f"- `{item[1]}`{kind}: {' '.join(item[3].split())}\n"


def docstring_of(node: Any) -> str:
    """NumPy's style of docstring, as Markdown."""
    text, *sections = SECTION.split(ast.get_docstring(node) or "")
    for title, body in zip(sections[::2], sections[1::2]):
        text += f"**{title}**\n\n{body if title == 'Examples' else ITEM.sub(list_item, body)}"
    return EXAMPLE.sub(r"```pycon\n\g<0>\n```", text)


def entry(node: Any) -> list[str]:
    heading = f"## {node.name}"
    if isinstance(node, ast.FunctionDef):
        return [heading, call_of(f"gbqd.{node.name}", node), docstring_of(node)]
    methods = {item.name: item for item in node.body if isinstance(item, ast.FunctionDef)}
    parts = [heading]
    if "__init__" in methods:
        parts.append(call_of(f"gbqd.{node.name}", methods["__init__"]))
    parts.append(docstring_of(node))
    for name, method in methods.items():
        if not name.startswith("_") and ">>>" in docstring_of(method):
            parts += [f"### {node.name}.{name}", call_of(name, method), docstring_of(method)]
    return parts


def reference(markdown: str) -> str:
    """Links the names in the page's table, and adds their entries in that order."""
    definitions = public_definitions()
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|(.*?)\|", markdown, re.MULTILINE)))
    if set(listed) != set(definitions):
        raise ValueError(f"reference.md and gbqd differ in {set(listed) ^ set(definitions)}")
    for name in listed:
        markdown = markdown.replace(f"`{name}`", f"[`{name}`](#{name.lower()})")
    return "\n\n".join([markdown, *(part for name in listed for part in entry(definitions[name]))])


def on_files(files: Any, config: Any) -> Any:
    for folder, name in ((ROOT, "README.md"), (Path(__file__).parent, "site.css")):
        files.append(File(name, str(folder), config["site_dir"], config["use_directory_urls"]))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "README.md":
        return markdown.replace("](docs/", "](")
    return reference(markdown) if page.file.src_uri == "reference.md" else markdown
