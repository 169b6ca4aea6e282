"""Runs the commands and snippets of the documentation, page by page, in a scratch folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAGES = {
    "README.md": ("sh", "python"),
    "docs/tutorial.md": ("sh", "python"),
    "docs/pictures.md": ("sh", "python"),
    "docs/library.md": ("python",),
}
SET_UP = ("scripts/test", "pip install", "git clone", "docker")
PROGRAMS = {
    "bin/platevem": "-m platevem",
    "scripts/platevem": "-m platevem",
    "bin/python": "",
    "scripts/python": "",
}


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return list(re.finditer(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL))


def commands(page):
    lines = "".join(block[1] for block in blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if line.strip() and not line.startswith(("#", *SET_UP))]


def script(page):
    """The page's snippets as one program, with every line numbered as on the page."""
    source = ""
    for block in blocks(page, "python"):
        source += "\n" * (block.string.count("\n", 0, block.start(1)) - source.count("\n"))
        source += block[1]
    return source


@pytest.fixture
def run(tmp_path):
    """Runs a line of shell in a folder that looks like a checkout with platevem installed."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name, arguments in PROGRAMS.items():
        program = tmp_path / name
        program.parent.mkdir(exist_ok=True)
        program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        program.chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}/bin{os.pathsep}{os.environ['PATH']}"}

    def run(line, given=""):
        how = {"cwd": tmp_path, "env": environment, "capture_output": True, "encoding": "utf-8"}
        done = subprocess.run(line, shell=True, input=given, **how)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        return done.stdout + done.stderr

    return run


def words(text):
    return re.findall(r"[\w.,+-]+", text)


def agree(shown, printed):
    try:
        return float(shown) == pytest.approx(float(printed), rel=1e-3, abs=1e-4)
    except ValueError:
        return shown == printed


@pytest.mark.parametrize("page", PAGES)
def test_what_the_page_says_runs(page, run):
    lines = commands(page) if "sh" in PAGES[page] else []
    assert lines or script(page), "the page has nothing to run"
    output = "".join(map(run, lines))
    if source := script(page):
        run("python -", source)
    if page == "docs/tutorial.md":
        for shown in "".join(block[1] for block in blocks(page, "text")).splitlines():
            printed = (words(line) for line in output.splitlines())
            alike = (line for line in printed if len(line) == len(words(shown)))
            assert any(all(map(agree, words(shown), line)) for line in alike), shown


def test_the_tutorial_shows_the_example_as_it_is():
    (shown,) = blocks("docs/tutorial.md", "toml")
    assert shown[1] == (ROOT / "examples/bracket.toml").read_text(encoding="utf-8")
