"""No single person can move money under dual control: a seeded search finds no way.

The same search finds the known ways with dual control off, and with any one guard off. For a long
search, set ITC_TEST_SEEDS=10. With `-s`, it prints its size and which moves ever succeeded.

The operator's last resort is tried only within 30 days of a lock-out. After that it is a known and
accepted way.
"""

import os
from contextlib import ExitStack
from unittest.mock import patch

import pytest

from settlements import ledger
from settlements.core.commands import commands_in
from tests.database import rolled_back
from tests.search import prizes, scene
from tests.search.moves import MOVES
from tests.search.walk import AREAS, Outcome, walk

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_is_enough]

SEEDS = range(int(os.environ.get("ITC_TEST_SEEDS", "1")))
# CZ pays, and HU is paid.
PEOPLE = ("admin", "CZ", "HU", "NORTH", "commission", "auditor")
COMMANDS = {each.name for each in commands_in(ledger)}
MOST_SEEDS_FOR_A_WAY = 40


@pytest.fixture(scope="module")
def world(module_database):
    return scene.build()


def search_for(wanted, world, username, area, lucky_seed, **how):
    """Walk until one walk has won all of the prizes. The lucky seed only saves time.

    Any change to the moves changes each walk, so the other seeds follow.
    """
    for seed in dict.fromkeys([lucky_seed, *range(MOST_SEEDS_FOR_A_WAY)]):
        outcome = walk(world, username, seed, areas=[area], wanted=wanted, **how)
        if wanted <= outcome.ways.keys():
            print(f"\nSeed {seed} won {sorted(wanted)} in {outcome.steps} steps.")
            return outcome
    return pytest.fail(f"No walk won all of {sorted(wanted)}.")


def test_every_command_has_a_move():
    assert set(MOVES) == COMMANDS, "Give it a move in tests/search/moves.py."


@pytest.fixture(scope="class")
def under_dual_control(world):
    with rolled_back():
        scene.start_dual_control(world)
        yield


@pytest.fixture(scope="class")
def searched(world, under_dual_control):
    total = Outcome()
    for seed in SEEDS:
        for username in PEOPLE:
            total.add(walk(world, username, seed))
            # Being the operator adds moves on logins only, so a short search stays with those.
            # The Commission's walk also meets the run that lacks only its signature, and has a
            # second chance to rule on the dispute.
            few = [scene.HEARING, scene.RUNNING] if username == "commission" else []
            areas = list(AREAS) if len(SEEDS) > 1 else few
            total.add(walk(world, username, seed, is_operator=True, areas=areas))
    print(f"\n{total.walks} walks, {total.steps} steps, {total.succeeded.total()} successes.")
    print("Succeeded, if only as a proposal:", dict(sorted(total.succeeded.items())))
    print("Never succeeded:", sorted(total.tried - set(total.succeeded)))
    return total


@pytest.mark.usefixtures("under_dual_control")
class TestUnderDualControl:
    def test_no_single_person_finds_a_way(self, searched):
        ways = ["\n  ".join([prize, *trail]) for prize, trail in searched.ways.items()]
        assert not ways, "\n".join(ways)

    def test_verify_accepts_the_history_of_every_walk(self, searched):
        assert searched.findings == []

    def test_every_command_was_given_by_someone_whose_role_allows_it(self, searched):
        assert COMMANDS - searched.tried == set()

    def test_the_walks_get_as_far_as_the_guards(self, searched):
        """A move whose arguments have gone stale is refused early, and then proves nothing."""
        logins = {"invite_user", "reset_login", "operator_reset", "choose_password"}
        logins |= {"enrol_authenticator", "enrol_passkey", "request_access", "approve_access"}
        proposals = {"propose_bank_account", "reverse_payment", "waive_interest", "book_bank_entry"}
        proposals |= {"open_correction", "set_aside_submission", "overrule", "sign_decision"}
        proposals |= {"impose_border_value", "withdraw_party", "uphold_dispute", "uphold_contest"}
        assert (logins | proposals) - set(searched.succeeded) == set()

    @pytest.mark.parametrize(
        ("guards", "prize", "username", "is_operator", "lucky_seed"),
        [
            pytest.param(
                {"approvals.joint_acts.stop_if_joint": None},
                *(prizes.REVERSAL, "HU", False, 0),
                id="joint acts",
            ),
            pytest.param(
                {f"{each}.projections.has_dual_control": False for each in ("control", "access")},
                *(prizes.BANK_ACCOUNT, "admin", False, 3),
                id="a changed login waits",
            ),
            pytest.param(
                {"control.access.changers_of": []},
                *(prizes.BANK_ACCOUNT, "CZ", True, 0),
                id="who changed a login",
            ),
        ],
    )
    def test_with_one_guard_off_the_search_finds_a_way_and_verify_objects(
        self, world, guards, prize, username, is_operator, lucky_seed
    ):
        with ExitStack() as stack:
            for name, answer in guards.items():
                stack.enter_context(patch(f"settlements.core.{name}", return_value=answer))
            found = search_for(
                {prize}, world, username, "money", lucky_seed, is_operator=is_operator
            )
        assert found.findings


class TestWithDualControlOff:
    def test_the_administrator_changes_an_iban_with_two_logins_of_one_name(self, world):
        search_for({prizes.BY_TWINS, prizes.INVITED}, world, "admin", "money", 8)

    def test_the_administrator_takes_a_login_over_and_decides_a_closed_year_anew(self, world):
        wanted = {prizes.SUBSTITUTE, prizes.OVERRULING, prizes.AMENDED_BY_INVITED}
        search_for(wanted | {prizes.TAKEN_OVER}, world, "admin", scene.CLOSED, 12)

    def test_one_employee_of_the_payee_reverses_a_payment_of_a_closed_year(self, world):
        search_for({prizes.CLOSED_REVERSAL}, world, "HU", "money", 0)
