from enum import StrEnum

# The actor of the events that jobs record.
WORKER = "worker"
# The actor of what is recorded from the command line, by whoever can open the database.
OPERATOR = "operator"


class Role(StrEnum):
    TSO = "tso"
    REGULATOR = "regulator"
    COMMISSION = "commission"
    AUDITOR = "auditor"
    ADMINISTRATOR = "administrator"

    def named(self, organisation: str = "") -> str:
        """The role's name in a sentence: "a TSO", "the regulator CRE", "the Commission"."""
        if organisation:
            return f"the {'TSO' if self == Role.TSO else self.value} {organisation}"
        return _NAMES[self]

    def titled(self, organisation: str = "") -> str:
        """The role's name in a label: "TSO CZ", "Regulator CRE", "Commission"."""
        return f"{'TSO' if self == Role.TSO else self.value.capitalize()} {organisation}".strip()


_NAMES = {
    Role.TSO: "a TSO",
    Role.REGULATOR: "a regulator",
    Role.COMMISSION: "the Commission",
    Role.AUDITOR: "an auditor",
    Role.ADMINISTRATOR: "an administrator",
}
