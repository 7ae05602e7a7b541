"""Runs every example in the README and the manual, in order, a page at a time.

`sh` and `python` blocks are run, and must print what the `text` block right after them shows, or
nothing if there is none. There, `...` stands for anything, and spacing does not count. A block
after <!-- file: NAME --> is saved under that name. One after <!-- not run: REASON --> is skipped:
it is long, installs something, or needs a server. A block headed `text sample` shows one real run,
whose figures differ a little from machine to machine, so only its other text must match.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import egt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (file|not run): ([^\n]*?) -->\n)?```(\w*)\n(.*?)```"
    r"(?:\s*```text( sample)?\n(.*?)```)?",
    re.DOTALL,
)


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


def is_run(block):
    return not block[0] and block[2] in ("sh", "python")


def shows(shown, printed):
    if shown and len(re.sub(r"\.\.\.|\s", "", shown)) < 3:
        return False  # that would fit anything
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


def without_figures(text):
    return re.sub(r"(?<![\w.'])-?\d[\d,]*(\.\d+)?(e-\d+)?(?![\w+])", "#", text)


def test_only_the_output_that_is_shown_passes():
    assert shows("Value  -0.085...\n...\n", "Value -0.0856\nand more\n")
    assert not shows("Value -0.085...\n", "Value -0.0756\n")
    assert not shows("", "anything\n")
    assert not shows("...\n", "anything\n")
    assert without_figures("99s -1.5e-05, 3,000 (r50)") == "99s #, # (r50)"


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(map(is_run, blocks(p)))], ids=lambda p: p.name
)
def test_examples(page, cli, write, monkeypatch, capsys):
    monkeypatch.setattr("builtins.input", lambda _: "c")
    names = {}
    for block in blocks(page):
        mark, argument, language, text, is_sample, shown = block
        if mark == "file":
            write(argument, text)
        elif is_run(block):
            if language == "python":
                exec(compile(text, page.name, "exec"), names)
                printed = capsys.readouterr().out
            else:
                lines = text.replace("\\\n", " ").splitlines()
                commands = [shlex.split(line, comments=True) for line in lines]
                assert all(command[0] == "egt" for command in commands)
                printed = "".join(cli(*command[1:]).out for command in commands)
            compared = map(without_figures if is_sample else str, (shown, printed))
            assert shows(*compared), f"{text}\nprinted:\n{printed[:3000]}"


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.parametrize("name", egt.__all__)
def test_each_public_name_is_documented(name):
    assert getattr(egt, name).__doc__
    assert re.search(rf"`{name}[`(]", (ROOT / "docs" / "python.md").read_text("utf-8"))


@pytest.mark.slow
def test_the_examples_have_sound_types(tmp_path):
    api = pytest.importorskip("mypy.api")
    for page in PAGES:
        code = "\n".join(block[3] for block in blocks(page) if block[2] == "python")
        (tmp_path / f"{page.stem.replace('-', '_')}.py").write_text(code)
    options = ["--ignore-missing-imports", "--check-untyped-defs", "--follow-imports=silent"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MYPYPATH", str(ROOT))
        patch.chdir(tmp_path)
        report, _, status = api.run([*options, "."])
    assert status == 0, report
