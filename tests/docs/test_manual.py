"""The manual and the examples still match the product."""

import json
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import peritrich as pt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("docs/notebooks/*.ipynb"))  # `make docs` runs them
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [code for kind, code in BLOCK.findall(page.read_text("utf-8")) if kind == language]


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def configs():
    for page in PAGES:
        for number, text in enumerate(blocks(page, "toml")):
            yield pytest.param(text, id=f"{page.name}-{number}")
    for path in sorted(ROOT.glob("examples/*.toml")):
        yield pytest.param(path.read_text("utf-8"), id=path.name)


def scripts():
    for page in PAGES:
        if code := blocks(page, "python"):
            yield pytest.param("\n".join(code), [], id=page.name)
    for path in sorted(ROOT.glob("examples/*.py")):
        yield pytest.param(path.read_text("utf-8"), ["40"], id=path.name)  # a few steps only


def python(folder, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(("code", "arguments"), list(scripts()))
def test_python_runs(tmp_path, code, arguments):
    (tmp_path / "script.py").write_text(code, "utf-8")
    done = python(tmp_path, "script.py", *arguments)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("text", list(configs()))
def test_configs_are_valid(peritrich, tmp_path, text):
    (tmp_path / "config.toml").write_text(text, "utf-8")
    code, said = peritrich("run", "config.toml", "--dry-run")
    assert code == 0, said


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_relative_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_links_every_page():
    links = [f"({page.relative_to(ROOT).as_posix()})" for page in PAGES[1:] + NOTEBOOKS]
    assert [link for link in links if link not in prose(PAGES[0])] == []


def test_the_examples_page_shows_every_example():
    page = (ROOT / "docs/examples.md").read_text("utf-8")
    shown = re.findall(r"literalinclude} \.\./examples/(\S+)", page)
    outdated = ["surface.toml", "tumble.toml"]  # they still run, for those who built on them
    assert sorted(shown + outdated) == sorted(path.name for path in ROOT.glob("examples/*.*"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_hold_no_outputs_that_could_go_stale(path):
    assert not any(cell.get("outputs") for cell in json.loads(path.read_text("utf-8"))["cells"])


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_api_page_lists_exactly_the_public_names():
    listed = re.findall(r"^\| `pt\.(\w+)", prose(ROOT / "docs/api.md"), re.MULTILINE)
    assert sorted(listed) == sorted(pt.__all__)


def test_the_validation_tables_come_from_the_stored_results():
    page = runpy.run_path(str(ROOT / "validation/make_page.py"))
    text = page["PAGE"].read_text("utf-8")
    assert text.count("<!-- ") >= 7
    assert page["with_tables"](text) == text
