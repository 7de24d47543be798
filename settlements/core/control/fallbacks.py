"""Who approves a login. The commands and `verify` both ask here, so it needs no Django."""

from collections.abc import Collection, Iterable
from datetime import timedelta

from settlements.core.roles import Role

# A role, and the party or regulator for which it is held.
Organisation = tuple[str, str]
COMMISSION: Organisation = (Role.COMMISSION, "")
# How long everybody must have been locked out before the operator may let someone in.
LAST_RESORT_WAIT = timedelta(days=30)
# Administrators are not among these, since they make the changes that are to be approved.
_STAND_INS = (Role.AUDITOR, Role.REGULATOR, Role.TSO)


def approvers_of_login(
    own: Organisation,
    regulators: Iterable[str],
    able: Collection[Organisation],
    *,
    by_operator: bool,
) -> list[Organisation]:
    """List the organisations that must all approve a login. It is empty if too few are left.

    `able` are those with a person who could. The first choice is the login's own organisation, then
    a TSO's regulators, then the Commission, and then any two others. The operator could be any of
    these people, so an operator's reset always takes two organisations.
    """
    choices = [[own], [(Role.REGULATOR.value, code) for code in sorted(regulators)], [COMMISSION]]
    nearest = [found for each in choices if (found := [e for e in each if e in able])]
    if nearest and not by_operator:
        return nearest[0]
    others = [each for role in _STAND_INS for each in sorted(able) if each[0] == role]
    in_order = list(dict.fromkeys([*(each for found in nearest for each in found), *others]))
    return in_order[:2] if len(in_order) >= 2 else []
