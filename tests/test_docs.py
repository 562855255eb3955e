"""The Python examples of the manual run, top to bottom, each page in a process of its own."""

import re
from pathlib import Path

import pytest

from .children import run_python

ROOT = Path(__file__).parents[1]
RUN_STDIN = "import sys; exec(compile(sys.stdin.buffer.read(), sys.argv.pop(), 'exec'))"


def examples(page):
    """The page with all but its Python blocks blanked, so that tracebacks give its line numbers."""
    lines, indent = [], None
    for line in page.read_text(encoding="utf-8").splitlines():
        fence = re.fullmatch(r"( *)```(\w*)\s*", line)
        if fence:
            indent = fence[1] if fence[2] == "python" else None
        lines.append("" if fence or indent is None else line.removeprefix(indent))
    return "\n".join(lines)


def run_examples(page, folder):
    return run_python("-c", RUN_STDIN, page, input=examples(page), cwd=folder)


PAGES = [
    page for page in [*ROOT.glob("README.md"), *ROOT.glob("docs/**/*.md")] if examples(page).strip()
]


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    result = run_examples(page, tmp_path)
    assert result.returncode == 0, result.stderr


def test_the_readme_has_an_example():
    assert ROOT / "README.md" in PAGES


def test_a_broken_example_is_caught_at_its_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nx = 1\n```\n```sh\nmake\n```\n- Then\n  ```python\n  x / 0\n  ```\n"
    )
    result = run_examples(page, tmp_path)
    assert result.returncode == 1
    assert 'page.md", line 9' in result.stderr
    assert "ZeroDivisionError" in result.stderr


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]*)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        headings = re.findall(r"(?m)^#+ (.*)", prose(target)) if anchor and target.exists() else []
        anchors = [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
        if not target.exists() or (anchor and anchor not in anchors):
            yield link


@pytest.mark.parametrize(
    "page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]), ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A title\n[a](#a-title) [b](#other) [c](page.md#a-title) [d](absent.md)")
    assert list(broken_links(page)) == ["#other", "absent.md"]
