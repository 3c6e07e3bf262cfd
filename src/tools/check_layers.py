"""Usage: check_layers.py SRC. Fails unless the folders of SRC include each other one way only."""
from __future__ import annotations

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePath

# A folder includes only those before it.
LAYERS = ["base", "matrix", "determinant", "roots", "methods", "solve", "io", "interfaces", "tools"]
# These take estimates, and the methods beside them make estimates. Neither includes the other.
JUDGES = {"methods/checks", "methods/vectors"}


def includes(source: Path) -> list[tuple[PurePath, PurePath]]:
    return [(path.relative_to(source), PurePath(name))
            for path in sorted(source.rglob("*.[ch]"))
            for name in re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE)]


def parting(a: PurePath, b: PurePath) -> tuple[str, str]:
    """The first folders in which two paths differ. A folder's own files are one, `folder/.`."""
    left, right = (*a.parent.parts, "."), (*b.parent.parts, ".")
    depth = next((k for k, (x, y) in enumerate(zip(left, right)) if x != y), len(left))
    return "/".join(left[:depth + 1]), "/".join(right[:depth + 1])


def faults(source: Path) -> list[str]:
    found = [f"{path.name} is not one of the layers" for path in sorted(source.iterdir())
             if path.name not in LAYERS]
    graph: dict[str, set[str]] = {}
    for path, header in includes(source):
        user, used = parting(path, header)
        if user == used:
            continue
        graph.setdefault(user, set()).add(used)
        upward = user in LAYERS and used in LAYERS[LAYERS.index(user):]
        across = (user in JUDGES) != (used in JUDGES) and used != "methods/."
        if upward or across:
            found.append(f"{path} includes {header}, which is not below it")
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as circle:
        found.append("these folders include each other: " + ", ".join(circle.args[1][1:]))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
