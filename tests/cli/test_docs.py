import re
from urllib.parse import unquote

import click
import pytest
from running import ROOT

from tagger.cli import dancetag as group

pytestmark = pytest.mark.processes

CONTEXT = click.Context(group)
PAGES = sorted(
    page
    for pattern in ("*.md", "docs/**/*.md", "models/*.md", "tagger/**/*.md")
    for page in ROOT.glob(pattern)
)


def prose(page):
    """A Markdown file's text without its code blocks."""
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """The anchors that GitHub gives a page's headings. It numbers those that repeat."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    names = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    return {f"{name}-{n}" if n else name for name in names for n in range(names.count(name))}


def resolves(link, page):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_relative_link_and_anchor_resolves(page):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page))
    assert [link for link in links if not resolves(link, page)] == []


@pytest.mark.parametrize("name", group.list_commands(CONTEXT))
def test_every_command_and_flag_is_documented(name):
    manual = (ROOT / "docs" / "reference" / "commands.md").read_text(encoding="utf-8")
    section = manual.split(f"\n## {name}\n")[1].split("\n## ")[0]
    flags = {flag for each in group.get_command(CONTEXT, name).params for flag in each.opts}
    assert {"--db", "--config"} <= flags
    assert {flag for flag in flags if flag.startswith("--") and flag not in section} <= {
        "--db",
        "--config",
    }


def test_help_gives_each_command_one_whole_line_at_80_columns(dancetag):
    lines = dancetag("--help", env={"COLUMNS": "80"}).stdout.splitlines()
    commands = lines[lines.index("Commands:") + 1 :]
    assert [line.split()[0] for line in commands] == group.list_commands(CONTEXT)
    assert all(line.endswith(".") and not line.endswith("...") for line in commands)
    assert max(map(len, lines)) < 80


def test_demo_scans_its_grooves_and_keeps_out_of_the_library(dancetag):
    table = dancetag("demo", "tour", env={"DANCETAG_DB": ""}).stdout
    rows = [line.split() for line in table.splitlines()[1:]]
    assert len(rows) == 10
    assert all(f"demo-{row[0]}.mp3" in row[5] and row[4] == "audio" for row in rows)
    assert (dancetag.folder / "tour" / "demo.db").exists()
