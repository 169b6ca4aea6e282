"""Runs the commands and snippets of the manual, and checks the output and the links it shows."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def pages(*patterns):
    return [str(path.relative_to(ROOT)) for p in patterns for path in sorted(ROOT.glob(p))]


ALL_PAGES = pages("README.md", "docs/**/*.md")
WORKED_EXAMPLES = pages("docs/start/*.md", "docs/tasks/*.md")
# The example in architecture.md is a part of a module, which tests/space/test_terms.py runs.
USER_PAGES = [page for page in ALL_PAGES if page != "docs/architecture.md"]
ESTIMATE = re.compile(r"\d\.\de-\d\d")
PROGRAMS = {
    "bin/platevem": "-m platevem",
    "scripts/platevem": "-m platevem",
    "bin/python": "",
    "scripts/python": "",
}


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, languages):
    """Return the fenced blocks in some languages. Indented blocks are shown, but not run here."""
    fenced = rf"^```(?P<language>{languages})\n(?P<text>.*?)^```$"
    return list(re.finditer(fenced, read(page), re.MULTILINE | re.DOTALL))


def commands(block):
    lines = block["text"].replace("\\\n", " ").splitlines()
    return [line for line in lines if line != "scripts/test"]


def script(page):
    """Return the page's snippets as one program, with every line numbered as on the page."""
    source = ""
    for block in blocks(page, "python"):
        source += "\n" * (block.string.count("\n", 0, block.start("text")) - source.count("\n"))
        source += block["text"]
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
    if ESTIMATE.fullmatch(shown) and ESTIMATE.fullmatch(printed):  # it depends on the mesh
        return 1 / 3 < float(shown) / float(printed) < 3
    try:
        return float(shown) == pytest.approx(float(printed), rel=1e-3, abs=1e-4)
    except ValueError:
        return shown == printed


def is_printed(shown, output):
    alike = (line for line in map(words, output.splitlines()) if len(line) == len(words(shown)))
    return any(all(map(agree, words(shown), line)) for line in alike)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in USER_PAGES if blocks(page, "sh|python")])
def test_a_page_runs_and_prints_what_it_shows(page, run):
    """A `text` block has lines of the output of the block before it, and all its warnings."""
    output, of_script = "", []
    for block in blocks(page, "sh|python|text"):
        if block["language"] != "text":
            output = "".join(map(run, commands(block))) if block["language"] == "sh" else None
        elif output is None:
            of_script.append(block["text"])
        else:
            assert_shown(block["text"], output)
    output = run("python -", script(page)) if script(page) else ""
    if of_script:
        assert_shown("".join(of_script), output)


def assert_shown(text, output):
    for shown in text.splitlines():
        assert is_printed(shown, output), f"{shown}\nis not in\n{output}"
    assert output.count("Warning:") == text.count("Warning:"), output


def test_every_example_is_solved_and_is_quoted_as_it_is():
    solved = set()
    for page in WORKED_EXAMPLES:
        lines = "".join(block["text"] for block in blocks(page, "sh"))
        examples = set(re.findall(r"solve (examples/\S+)", lines))
        for quoted in blocks(page, "toml"):
            assert any(quoted["text"] in read(example) for example in examples), page
        solved |= examples
    assert solved == set(pages("examples/*"))


def prose(page):
    return re.sub(r"^```.*?^```$", "", read(page), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """Yield the file and the anchor of each link within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield ((ROOT / page).parent / path if path else ROOT / page).resolve(), anchor


def anchors(page):
    """Return the anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", ALL_PAGES)
def test_every_link_and_anchor_resolves(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path} has no heading #{anchor}"


def test_the_contents_list_every_page():
    listed = {path for path, _ in links("docs/README.md")}
    assert listed >= {(ROOT / page).resolve() for page in pages("docs/*/*.md")}
