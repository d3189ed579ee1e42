"""The README and the docs: their examples run, their stated output is true, and their links and lists are whole."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import cityparking as cp
from cityparking.cli import app
from tests.formats.interface import flags_by_command, plain_signature

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# An example that needs the network, or a file that we do not ship, says so in a comment on the line above.
BLOCK = re.compile(r"(<!-- not run: [^\n]*-->\n)?```(python|sh)\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def examples(page):
    return [match.groups()[1:] for match in BLOCK.finditer(page.read_text(encoding="utf-8")) if not match[1]]


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, code, shown in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
            if "class Crowding" in code:
                Path("my_module.py").write_text(code)
        else:
            commands = [
                shlex.split(line, comments=True) for line in code.splitlines() if line.startswith("cityparking ")
            ]
            results = [CliRunner().invoke(app, words[1:], catch_exceptions=False) for words in commands]
            assert [result.stderr for result in results if result.exit_code] == []
            printed = "".join(result.stdout for result in results)
        assert shown is None or printed.split() == shown.split()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text("utf-8"))):
        if "://" not in target:
            path = page.parent / target if target else page
            assert path.exists(), target
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("name", cp.__all__)
def test_the_reference_has_every_public_name_with_its_signature(name):
    text, public = (ROOT / "docs" / "python.md").read_text("utf-8"), getattr(cp, name)
    if inspect.isfunction(public):
        assert f"`{name}{plain_signature(public)}`" in text
    else:
        assert re.search(rf"`{name}[`(.]", text)


def test_the_command_lines_page_has_every_command_and_option():
    text = (ROOT / "docs" / "command-line.md").read_text("utf-8")
    words = {word for command, flags in flags_by_command().items() for word in (command, *flags)}
    assert [word for word in words if not re.search(rf"`{word}[` ]", text)] == []
