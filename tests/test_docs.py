"""The README and the docs: their examples run, and their links lead somewhere."""

import re
import runpy
import shlex

import pytest

from rkgpu._cli.main import main

from .processes import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|json|csv)( [\w.]+)?\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Later flags win, so the examples keep their meaning and end soon.
BRIEF = ["--generations", "3"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    """Python blocks and ``rkgpu`` commands run in order. A block with a file name is saved."""
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for language, name, code in BLOCK.findall(text):
        if language == "python":
            if "pymoo" in code:
                pytest.importorskip("pymoo")
            exec(code, names)
        elif name:
            (tmp_path / name.strip()).write_text(code)
        for line in code.splitlines():
            if line.startswith("rkgpu ") and "--ray" not in line:
                arguments = shlex.split(line, comments=True)[1:]
                assert main(arguments + BRIEF * (arguments[0] == "solve")) == 0, line
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert command in (ROOT / ".ci/run").read_text().splitlines()


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_runs(path, capsys):
    runpy.run_path(str(path))
    assert capsys.readouterr().out


def test_the_reference_is_as_the_docstrings_are():
    maker = runpy.run_path(str(ROOT / "docs/make_reference.py"))
    assert maker["PAGE"].read_text("utf-8") == maker["page"](), "run docs/make_reference.py"
