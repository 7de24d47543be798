import inspect
import re

from settlements import ledger
from settlements.access.command import Command
from tests.installation import ROOT, finish

COMMANDS = (ROOT / "docs/commands.md").read_text("utf-8")


def test_the_example_prints_what_the_manual_says(install):
    place = install()
    place.itc("init")
    example, printed = re.search(
        r"```python\n(.*?)```\s+It prints `(.*?)`", COMMANDS, re.S
    ).groups()
    assert finish(place.start("-c", example)).stdout.strip() == printed


def test_the_manual_has_every_public_name_and_every_commands_arguments():
    for name in ledger.__all__:
        assert re.search(rf"`{name}\b", COMMANDS), name
        if isinstance(command := getattr(ledger, name), Command):
            listed = re.search(rf"^\| `{name}` \|[^`]*`(.*?)`", COMMANDS, re.M)[1]
            arguments = [each.split("=")[0] for each in listed.split(", ")]
            assert ["actor", *arguments] == list(inspect.signature(command).parameters)
