"""Running checks, and printing what they find."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from auditing.errors import HistoryError
from calculations.tables.problems import printable

Check = Callable[[], Iterator[str]]
MAX_FINDINGS_SHOWN = 10
_NAMES_AN_EVENT = re.compile(r"Event (\d+)")
CHAIN = "The events form an unbroken chain"
SIGNATURES = "Every checkpoint is validly signed, and matches its event"
FILES = "Every stored file is there and matches its digest"
AUTHORITY = "Every actor held the role for what they did, and approved no work of their own"
PASSKEYS = "Every passkey's signature holds, and none that was due is missing"
DUAL_CONTROL = (
    "Since dual control started, if it has, every login and joint act had its second person"
)
SEALS = "Every PDF that is to be sealed is unaltered, and sealed by the certificate then in force"
STAMPS = "Every time stamp holds for its seal or its checkpoints"
RECOVERIES = "No passkey came in by the last resort, unless one that you trust vouches for it"
TRUSTED = "Each passkey that you gave has signed this history"
KEPT = "The history holds what you kept"
LINEAGE = "The last signature is by the key that you gave, or its successor"


def findings_of(check: Check) -> Iterator[str]:
    """Run a check. An error that stops it becomes a finding, so that the others still run."""
    try:
        yield from check()
    except HistoryError as error:
        yield str(error)
    except Exception as error:
        yield f"The check could not be finished: {type(error).__name__}: {error}"


def first_findings(check: Check) -> list[str]:
    findings = list(islice(findings_of(check), MAX_FINDINGS_SHOWN + 1))
    if len(findings) > MAX_FINDINGS_SHOWN:
        findings[-1] = "... and more."
    return findings


def report(checks: Mapping[str, Check], write: Callable[[str], object]) -> int:
    """Run the checks and write what they find. Returns how many failed."""
    failed, named = 0, list[int]()
    for claim, check in checks.items():
        findings = first_findings(check)
        failed += bool(findings)
        named += [int(found[1]) for each in findings if (found := _NAMES_AN_EVENT.match(each))]
        write(f"{'FAILED' if findings else 'ok':<8}{claim}")
        for finding in findings:
            # A finding can quote a forged file, which must not steer the terminal.
            write(f"        {printable(finding)}")
    if named:
        write(f"The first bad event is {min(named)}.")
    return failed
