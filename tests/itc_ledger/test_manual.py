import inspect
import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from itc_ledger.cli import main
from settlements import ledger
from settlements.core.commands import Command
from tests.installation import ROOT

COMMANDS = (ROOT / "docs/commands.md").read_text("utf-8")


def test_the_manual_has_every_public_name_and_every_commands_arguments():
    for name in ledger.__all__:
        assert re.search(rf"`{name}\b", COMMANDS), f"docs/commands.md lacks {name}."
        if isinstance(command := getattr(ledger, name), Command):
            listed = re.search(rf"^\| `{name}` \|[^`\n]*(?:`(.*?)`|$)", COMMANDS, re.M)[1]
            arguments = [each.split("=")[0] for each in listed.split(", ")] if listed else []
            assert ["actor", *arguments] == list(inspect.signature(command).parameters)


def test_the_manual_has_every_command_and_only_options_that_it_takes(capsys):
    rows = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs/operating.md").read_text("utf-8"), re.M)
    usages = [each for row in rows for each in re.findall(r"`([a-z].*?)`", row)]

    def help_of(*words):
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--help"])
        return capsys.readouterr().out

    assert {each.split()[0] for each in usages} == set(re.findall(r"^    (\w+)\s", help_of(), re.M))
    for usage in usages:
        documented, taken = (
            set(re.findall(r"--[a-z-]+", each)) for each in (usage, help_of(usage.split()[0]))
        )
        assert documented == taken - {"--help"} or ("OPTIONS" in usage and documented < taken)


def test_every_link_in_the_manual_leads_to_a_page_and_a_heading():
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                slugs = {re.sub(r"[^\w -]", "", e).lower().replace(" ", "-") for e in headings}
                assert anchor in slugs, (page.name, name, anchor)


def test_the_readme_leads_to_every_page():
    contents = (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2]
    for page in ROOT.glob("docs/*.md"):
        assert f"(docs/{page.name})" in contents


def test_run_installs_a_version_of_each_dependency_that_pip_would_accept():
    lines = re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.txt").read_text("utf-8"), re.M)
    pinned = {canonicalize_name(name): version for name, version in lines}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for each in map(Requirement, project["dependencies"]):
        assert pinned[canonicalize_name(each.name)] in each.specifier, each
