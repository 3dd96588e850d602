"""The docs' commands run, their links lead somewhere, and the reference pages are the schema's."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jaxgrid
from docs.reference import PAGES

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """Its `sh` and `python` blocks, and the files that a `yaml` block names on its first line."""
    return re.findall(r"(?ms)^```(sh|python|yaml(?=\n# \S+\.yaml\n))\n(.*?)^```", page.read_text())


@pytest.mark.parametrize("page", [page for page in DOCS if blocks(page)], ids=lambda page: page.name)
def test_the_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "docs"}
    for language, code in blocks(page):
        if language == "yaml":
            Path(code.split()[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(code.split()[1]).write_text(code)
        elif language == "python":
            exec(code, names)
        else:
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", DOCS, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", PAGES)
def test_the_reference_is_current(name):
    assert (ROOT / "docs" / name).read_text() == PAGES[name](), "run: python -m docs.reference"


def test_every_public_name_is_documented():
    text = (ROOT / "docs/commands.md").read_text()
    assert [name for name in jaxgrid.__all__ if f"jaxgrid.{name}" not in text] == []
