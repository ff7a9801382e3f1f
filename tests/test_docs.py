"""The documents point only at what exists: tests, pages, headings and source files."""

import ast
import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SOURCES = ("appliance", "firmware_bridge", "web", "image", "systemd", "deploy")
ONLY_WHEN_INSTALLED = {"appliance/web"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(text):
    return re.sub(r"^ *```.*?^ *```", "", text, flags=re.DOTALL | re.MULTILINE)


def anchors(text):
    """As GitHub makes them."""
    found, seen = set(), Counter()
    for heading in re.findall(r"^#+ +(.+)", prose(text), re.MULTILINE):
        words = re.sub(r"\]\([^)]*\)", "", heading).strip().lower()
        slug = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
        seen[slug] += 1
    return found


def resolves(page, link):
    url = urlsplit(link)
    if url.scheme:
        return True
    target = page.parent / unquote(url.path) if url.path else page
    if url.fragment:
        return target.is_file() and unquote(url.fragment) in anchors(target.read_text("utf-8"))
    return target.exists()


def broken_links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page.read_text("utf-8")))
    return [link for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", text) if not resolves(page, link)]


@cache
def functions_in(file):
    return {node.name for node in ast.parse(file.read_bytes()).body if isinstance(node, ast.FunctionDef)}


def exists(name):
    """A test, a file or a folder. A file may be named without its folder."""
    path, _, function = name.partition("::")
    found = ROOT.glob(path if "/" in path else f"tests/**/{path}")
    return any(not function or function in functions_in(file) for file in found)


def missing_tests(text):
    names = re.findall(r"(?<![\w/.])(?:tests/[\w/-]*(?:\.\w+)?|test_\w+\.py)(?:::\w+)?", text, re.ASCII)
    return [name for name in names if not exists(name)]


def missing_sources(text):
    """A path may leave out the folders that it starts with."""
    known = [f"/{path.relative_to(ROOT)}" for top in SOURCES for path in ROOT.glob(f"{top}/**/*")]
    named = re.findall(r"`(\w[\w.-]*/[\w./-]*|\w+\.(?:py|js))`", prose(text), re.ASCII)
    return [
        name
        for name in named
        if not (name in ONLY_WHEN_INSTALLED or (ROOT / name).exists())
        and not any(path.endswith(f"/{name.rstrip('/')}") for path in known)
    ]


@each_page
def test_every_test_that_a_page_names_exists(page):
    assert missing_tests(page.read_text("utf-8")) == []


@each_page
def test_every_link_and_anchor_resolves(page):
    assert broken_links(page) == []


def test_every_source_path_exists():
    assert missing_sources((ROOT / "docs/architecture.md").read_text("utf-8")) == []


def test_each_check_finds_what_is_wrong_and_only_that(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `key`, 設定\n## Twice\n## Twice\n```\n# Comment\n[x](in-code.md)\n```\n"
        "[a](#a-key-設定) [b](page.md#twice-1) [c](https://example.com/#x) ![d](gone.png) [e](#comment)",
        "utf-8",
    )
    assert broken_links(page) == ["gone.png", "#comment"]
    wrong = ["tests/test_docs.py::test_gone", "tests/gone", "test_gone.py"]
    right = ["tests/test_docs.py::test_every_source_path_exists", "tests/rules/", "test_docs.py"]
    assert missing_tests(". ".join(right + wrong)) == wrong
    assert missing_sources("`rules/routing.py` `desk/journal/` `desk/routing.py` `gone.py`") == [
        "desk/routing.py",
        "gone.py",
    ]
