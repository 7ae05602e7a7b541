"""Runs every example in the README and the manual, in order, a page at a time.

`sh` and `python` blocks are run. A block after <!-- file: NAME --> is saved under that name. One
after <!-- not run: REASON --> is skipped: it is long, installs something, or needs a server.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (file|not run): ([^\n]*?) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


def is_run(block):
    return not block[0] and block[2] in ("sh", "python")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(map(is_run, blocks(p)))], ids=lambda p: p.name
)
def test_examples(page, cli, write, monkeypatch):
    monkeypatch.setattr("builtins.input", lambda _: "c")
    names = {}
    for block in blocks(page):
        mark, argument, language, text = block
        if mark == "file":
            write(argument, text)
        elif is_run(block) and language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif is_run(block):
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "egt"
                cli(*arguments)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
