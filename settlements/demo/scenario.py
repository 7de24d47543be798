"""What a demo plays."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from auditing.chain import sha256
from calculations.case import Case
from calculations.periods import zone
from calculations.reports import calculate


@dataclass(frozen=True)
class YearData:
    forecast: Case
    actual: Case
    # A party that objects to the final run, and is overruled.
    objector: str | None = None


@dataclass(frozen=True)
class Scenario:
    title: str
    # Tells this demo's ledger from another's.
    digest: str
    settled: YearData
    in_progress: YearData | None = None
    # Further years that are settled in full, among the same parties.
    also_settled: tuple[YearData, ...] = ()


def year_of(case: Case) -> int:
    return case.year.start.astimezone(zone(case.timezone)).year


def from_folder(folder: Path) -> Scenario:
    """A case as its own forecast. It is calculated first, so that a bad one records nothing."""
    case, _ = calculate(folder)
    return Scenario(str(folder), digest_of(case), YearData(case, case))


def digest_of(case: Case) -> str:
    """A rule's empty fields are left out, so that a new one does not disown earlier demos."""
    rules = [{k: v for k, v in vars(rule).items() if v != ()} for rule in case.gap_rules]
    plain = vars(case) | {"gap_rules": rules}
    encoded = msgspec.json.encode(plain, order="sorted", enc_hook=lambda wh: sha256(wh.tobytes()))
    return sha256(encoded)
