"""The pages against each other and against the program."""
import re
from pathlib import Path

import numpy as np
import pytest

from manual import page, shell
from program import ROOT

PAGES = sorted(str(path.relative_to(ROOT / "docs")) for path in (ROOT / "docs").rglob("*.md"))


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", ["../README.md", *PAGES])
def test_links_lead_to_files_and_headings(name):
    path = ROOT / "docs" / name
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page(name)):
        target = path.parent / file if file else path
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_and_the_site_list_every_page():
    site = (ROOT / "src" / "tools" / "docs" / "mkdocs.yml").read_text()
    assert [name for name in PAGES if f"(docs/{name})" not in page("../README.md")] == []
    assert [name for name in PAGES if f" {name}\n" not in site] == []


def test_keys_and_defaults_are_those_of_the_program():
    documented = {}
    for section, table in re.findall(r"### `\[(\w+)\]`\n\n((?:\|.*\n)+)", page("configuration.md")):
        for keys, default in re.findall(r"^\| (`.*?`) \| `(.*?)` \|", table, re.MULTILINE):
            documented |= {f"{section}.{key}": default for key in re.findall(r"\w+", keys)}
    listed = re.findall(r"^  (\w+\.\w+) = (\S+)", shell("gbqd_mpi --help"), re.MULTILINE)
    assert documented == dict(listed)


def test_the_measure_on_the_page_of_inputs_gives_its_gauss_nodes():
    section = page("input.md").split("## Moments and measures")[1].split("##")[0]
    Path("measure").write_text("".join(re.findall(r"^    (.*\n)", section, re.MULTILINE)))
    nodes = np.loadtxt(shell("gbqd_mpi measure").splitlines())[:, 0]
    assert np.abs(nodes - 2 - np.array([1, -1]) / np.sqrt(3)).max() < 1e-12
