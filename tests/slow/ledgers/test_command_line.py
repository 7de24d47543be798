import hashlib
import json
import re
import stat

import pytest

from tests.installation import ROOT, finish, pdf_text
from tests.itc_ledger.small_case import MARCH, write_case
from tests.national import FILES
from tests.settlements.clearing.test_decision import FINAL
from tests.shared import shared

LOGINS = {"admin", "commission", "auditor"} | {
    name
    for code in ("cz", "gr", "hu")
    for name in (f"tso-{code}-1", f"tso-{code}-2", f"regulator-{code}")
}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """With one series missing for all of March, which only the whole year can interpolate."""
    return write_case(tmp_path_factory.mktemp("cases") / "ring", gaps="interpolate", without=MARCH)


@pytest.fixture(scope="module")
def demo(install, case):
    place = install()
    # In a new interpreter, so that sets have another order here than in a replay.
    place.played = finish(place.start("-m", "itc_ledger", "demo", case, "--no-serve"))
    return place


def finals(place):
    return {each["party"]: each["final_cents"] for each in place.balances()}


def usernames(place):
    return {each["username"] for each in json.loads((place.home / "demo-users.json").read_text())}


def test_calculate_needs_no_ledger_and_does_not_start_django(install, case):
    place = install()
    done = finish(
        place.start("-X", "importtime", "-m", "itc_ledger", "calculate", case, "--format", "json")
    )
    assert {each["code"]: each["net_cents"] for each in json.loads(done.stdout)["parties"]} == FINAL
    assert "743 hours of HU>GR are filled" in done.stderr
    assert "django" not in done.stderr
    assert not place.home.exists()


@pytest.mark.parametrize("command", ["calculate", "demo"])
def test_a_gap_with_no_rule_is_refused_and_records_nothing(install, command):
    place = install()
    case = write_case(place.folder / "case", without=[33, 34])
    done = place.itc(command, case, status=2)
    assert "2 hours of HU>GR are missing, from 2 January 2025 09:00 CET" in done.stderr
    assert done.stdout == ""
    assert "There is no ledger" in place.itc("balances", status=2).stderr


def test_the_demo_shows_its_fourteen_runs_and_ends_on_the_calculated_nets(demo):
    assert all(f"[{number:2}/14]" in demo.played.stderr for number in range(1, 15))
    assert finals(demo) == FINAL
    assert list(demo.balances("--year", 2025)[0]) == [
        "party",
        "provisional_cents",
        "adjustment_cents",
        "final_cents",
        "outstanding_cents",
    ]
    assert "-4,940,640.00  pays" in demo.itc("balances").stdout
    assert demo.itc("balances", "--format", "csv").stdout.splitlines()[1].startswith("CZ,")


def test_the_demos_logins_work_and_are_kept_from_other_users(demo):
    path = demo.home / "demo-users.json"
    users = json.loads(path.read_text())
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert {tuple(user) for user in users} == {("username", "role", "party", "password", "token")}
    roles = {"tso", "regulator", "commission", "auditor", "administrator"}
    assert {user["role"] for user in users} == roles
    assert usernames(demo) == LOGINS
    assert len({user[key] for user in users for key in ("password", "token")}) == 2 * len(users)
    user = users[-1]
    found = demo.script(f"""
        from django.contrib.auth import authenticate
        from django.http import HttpRequest
        given = {{"username": {user["username"]!r}, "password": {user["password"]!r}}}
        login = authenticate(HttpRequest(), **given)
        print(login.token_set.get().pk)
    """)
    assert found == hashlib.sha256(user["token"].encode()).hexdigest()


@pytest.mark.parametrize("options", [(), ("--dual-control-if-new",)])
def test_a_finished_demo_played_again_changes_nothing(demo, case, options):
    before = demo.event_types(), (demo.home / "demo-users.json").read_text()
    assert "dual_control.started" not in before[0]
    demo.itc("demo", case, "--no-serve", *options)
    assert (demo.event_types(), (demo.home / "demo-users.json").read_text()) == before


def test_a_killed_demo_carries_on_to_the_same_books(install, demo, case):
    place = install()
    for stop_at in ("Playing", "[ 1/14]", "[ 7/14]"):
        with place.start("-m", "itc_ledger", "demo", case, "--no-serve") as process:
            assert any(stop_at in line for line in process.stderr)
            process.kill()
    place.itc("demo", case, "--no-serve")
    assert place.balances() == demo.balances()
    assert place.event_types().count("invoice.issued") == 39
    place.itc("verify", "--recompute")


@pytest.fixture(scope="module")
def controlled(install, migrated, case):
    """A demo that began under dual control, was killed, and went on without the option."""
    place, command = install(migrated), ("demo", case, "--no-serve")
    with place.start("-m", "itc_ledger", *command, "--dual-control") as process:
        assert any("[ 1/14]" in line for line in process.stderr)
        process.kill()
    place.itc(*command)
    return place


def test_a_demo_under_dual_control_stays_so_and_gives_the_same_cents(controlled, demo):
    assert controlled.balances() == demo.balances()
    assert usernames(controlled) == LOGINS | {"commission-2"}
    types = controlled.event_types()
    assert types[types.index("decision.signed") - 1] == "joint_act.countersigned"
    assert "The ledger is under dual control since event" in controlled.itc("verify").stdout


def test_a_ledger_that_is_restored_from_its_export_is_still_under_dual_control(
    install, migrated, controlled
):
    place = install(migrated)
    controlled.itc("export", export := place.folder / "all.zip")
    place.itc("restore", export)
    assert finals(place) == FINAL
    assert "The ledger is under dual control." in place.itc("status").stdout


def test_a_demo_of_other_data_is_refused(demo):
    other = write_case(demo.folder / "other")
    assert "a demo of other data" in demo.itc("demo", other, status=2).stderr


def test_documents_writes_a_partys_own_and_the_decision(demo):
    listed = demo.itc("documents", "out", "--party", "gr").stdout.split()
    written = sorted((demo.folder / "out").iterdir())
    assert sorted(demo.folder / name for name in listed) == written
    structured = [path.name for path in written if path.name.endswith(".factur-x.xml")]
    written = [e for e in written if not e.name.endswith((".pain001.xml", ".factur-x.xml"))]
    assert structured == [f"{path.stem}.factur-x.xml" for path in written[:-1]]
    assert [path.name[:10] for path in written] == [
        *(f"GR_2025-{month:02}" for month in range(1, 13)),
        "GR_2025-fi",
        "decision_2",
    ]
    march = pdf_text(written[2].read_bytes())
    assert "DEMONSTRATION" in march
    assert "flows HU>GR, 743 h, zero" in march
    assert "HU>GR 743 interpolate" in pdf_text(written[-1].read_bytes())


def test_a_home_that_is_a_file_is_refused(install):
    place = install()
    (file := place.folder / "notes").touch()
    place.environment["ITC_HOME"] = str(file)
    assert "is a file, and must be a folder" in place.itc("init", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["documents", "out2", "--party", "XX"], '"XX" is not a registered party'),
        (["documents", "home/secret-key"], "cannot be written here: it is not a folder"),
        (["documents", "home/secret-key/out"], "cannot be written here"),
        (["journal", "--first-day", "1.1.2025"], "is not a day. Write it as 2025-01-31"),
        (["balances", "--year", "1999"], "The ledger has 2025"),
        (["balances", "--format", "poem"], "invalid choice"),
        (["calculate", "nowhere"], "nowhere"),
        (["init"], "already"),
        (["frobnicate"], "invalid choice"),
    ],
)
def test_refused_input_exits_with_two_and_says_why(demo, arguments, words):
    done = demo.itc(*arguments, status=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_verify_fails_on_a_doctored_table_until_it_is_rebuilt(demo):
    demo.script("""
        from django.db import connection
        connection.cursor().execute("UPDATE settlements_posting SET amount_cents = 0")
    """)
    assert "differs from settlements_posting" in demo.itc("verify", status=1).stdout
    demo.itc("rebuild")
    assert "FAILED" not in demo.itc("verify", "--recompute").stdout
    assert finals(demo) == FINAL


def test_status_lists_steps_and_runs(demo):
    shown = demo.itc("status").stdout
    assert "Final run and decision                       2026-05-15" in shown
    assert shown.count("invoiced\n") == 12
    assert "One person controls this ledger" in shown
    assert re.search("March 2025 +invoiced; stale after a change to the gap rule of HU", shown)


def test_init_makes_a_real_ledger_which_the_demo_leaves_alone(install, case):
    place = install()
    assert place.itc("init").stdout.startswith("username: admin\npassword: ")
    assert "not a demo" in place.itc("demo", case, status=2).stderr
    assert place.event_types() == ["ledger.opened", "role.granted"]
    assert not (place.home / "demo-users.json").exists()
    assert place.balances() == []
    assert "[X] 0001_initial" in place.manage("showmigrations").stdout


def test_a_dropped_projection_is_rebuilt(demo):
    demo.script("""
        from django.db import connection
        connection.cursor().execute("DROP TABLE settlements_posting")
    """)
    demo.itc("verify", status=1)
    demo.itc("rebuild")
    demo.itc("verify")
    assert finals(demo) == FINAL


def test_a_ledger_that_has_lost_all_its_events_is_damaged_and_not_absent(install, migrated):
    place = install(migrated)
    place.itc("init")
    place.script("from tests.database import tamper; tamper('DELETE FROM auditing_event')")
    assert "are gone" in place.itc("verify", status=1).stderr


def test_the_manuals_python_example_prints_what_it_says(install, migrated):
    place = install(migrated)
    place.itc("init")
    example, printed = re.search(
        r"```python\n(.*?)```\s+It prints `(.*?)`",
        (ROOT / "docs/commands.md").read_text("utf-8"),
        re.S,
    ).groups()
    assert place.python("-c", example).stdout.strip() == printed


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
