import inspect
import json
import re

from settlements import ledger
from settlements.access.command import Command
from tests.installation import ROOT, finish
from tests.national import FILES
from tests.shared import shared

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


def test_the_manuals_tariff_case_is_read(install):
    place, text = install(), (ROOT / "docs/tariff-methods.md").read_text("utf-8")
    for name, content in FILES.items():
        (place.folder / name).write_bytes(content)
    (place.folder / "case.toml").write_text(re.search(r"```toml\n(.*?)```", text, re.S)[1])
    written = json.loads(place.itc("tariffs", ".", "--format", "json").stdout)
    assert written["revenue_cents"] == (800_000_000 - 50_000_000) // 4
    assert (
        "Use `itc-ledger tariffs`"
        in place.itc("calculate", shared("cases/six-bus"), status=2).stderr
    )
