"""The docs' examples are run, page by page, and nothing public goes without a mention."""

import re
import shlex
from pathlib import Path

import pytest
from attrs import fields_dict

import index_ledger
from index_ledger.cli import commands
from index_ledger.pages.server import ROUTES
from ledger.actions import ACTIONS
from ledger.tables import TABLES
from projections import rules
from projections.definitions import IndexSettings
from tests.support import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMANDS = {name: commands.get_command(None, name) for name in commands.list_commands(None)}


def text_of(*names):
    return "\n".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in names)


def examples_in(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, file, text) for kind, file, text in blocks if file or kind in ("console", "python")]


def run_session(text):
    for step in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        program, *words = shlex.split(line, comments=True)
        assert program == "index-ledger", f"a console block runs only this program: {line}"
        outcome = cli(*(words[:-2] if ">" in words else words))
        if ">" in words:
            Path(words[-1]).write_text(outcome.out, encoding="utf-8")
        printed = [" ".join(found.split()) for found in (outcome.out + outcome.err).splitlines()]
        assert outcome.status != 2 or any(found.startswith("error:") for found in shown), f"{line}\n{outcome.err}"
        for expected in filter(str.strip, shown):
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in expected.split("..."))
            assert any(re.search(pattern, found) for found in printed), "\n".join(
                [line, expected, "is not in", *printed]
            )


@pytest.mark.parametrize("page", list(filter(examples_in, PAGES)), ids=lambda page: page.name)
def test_a_page_s_examples_do_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, file, text in examples_in(page):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "console":
            run_session(text)
        else:
            exec(compile(text, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w\- ]", "", one.lower()).replace(" ", "-") for one in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_help_an_example_a_method_and_its_options_in_the_docs(name):
    reference, everything = text_of("commands.md"), text_of(*(page.name for page in PAGES[1:]))
    assert f"`{name}" in reference
    assert f"index-ledger {name}" in cli(name, "--help").out.partition("Example")[2]
    assert {name, f"{name}_"} & {*dir(index_ledger.Ledger), *index_ledger.__all__}
    options = [option.opts for option in COMMANDS[name].params if option.opts[0].startswith("-")]
    assert [spelt for spelt in options if not any(re.search(rf"{one}\b(?!-)", everything) for one in spelt)] == []


def test_every_public_name_is_in_the_docs():
    members = [name for kind in (index_ledger.Ledger, index_ledger.Table) for name in dir(kind)]
    public = {*index_ledger.__all__, *(name for name in members if not name.startswith("_"))} - {"count", "index"}
    reference = text_of("python.md")
    assert sorted(name for name in public if not re.search(rf"`(\w+\.)?{name}[`(]", reference)) == []


def test_every_route_is_in_the_docs():
    assert [path for path in ROUTES if not re.search(rf"`{path}[`?]", text_of("explorer.md"))] == []


def test_every_table_column_and_action_is_in_the_docs():
    names = {*TABLES, *ACTIONS, *(column for table in TABLES.values() for column in table.columns)}
    assert sorted(name for name in names if f"`{name}`" not in text_of("tables.md")) == []


def test_every_setting_is_in_the_docs():
    kinds = (IndexSettings, rules.Rules, rules.FreeFloatRules, rules.PublicationRules, rules.IntradayRules)
    text = text_of("rule-books.md", "intraday.md")
    assert [name for kind in kinds for name in fields_dict(kind) if not re.search(rf"[`\[.]{name}[`\]]", text)] == []
