"""The specification of a snapshot's study, and its results. Both are stored, without the grid."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from calculations.base.reader_versions import GRID_READER_VERSION

# Part of the digest by which a study is reused. Raise it with any change that moves a figure.
STUDY_VERSION = 1
File = tuple[str, bytes]
# By entity, and again by entity.
Matrix = dict[str, dict[str, float]]


class Aspect(StrEnum):
    """What a study can add to its losses and tie checks. All but loop flows need line lengths."""

    LOOP_FLOWS = "loop_flows"
    FACTORS = "factors"
    TRACING = "tracing"
    HORIZONTAL = "horizontal"


@dataclass(frozen=True)
class DcLink:
    """One owner's part of a DC link. The parts of a link name the same two nodes."""

    link: str
    owner: str
    from_node: str
    to_node: str
    km: Decimal
    cost_eur: Decimal
    # 1 for a regulated link, 0 for a merchant one, and between them for a hybrid.
    regulated_share: Decimal

    @property
    def entity(self) -> str:
        return f"{self.link}/{self.owner}"


@dataclass(frozen=True)
class StudySpecification:
    aspects: tuple[Aspect, ...] = ()
    # The party of a zone in the files. Any other zone is an entity under its own name.
    zones: dict[str, str] = field(default_factory=dict)
    links: tuple[DcLink, ...] = ()
    # If given, a line that no table lists takes its length from its reactance.
    ohm_per_km: Decimal | None = None
    reader_version: int = GRID_READER_VERSION


@dataclass(frozen=True)
class Losses:
    transit_mw: float
    losses_mw: float
    losses_without_transit_mw: float


@dataclass(frozen=True)
class Deviation:
    """A tie on which two neighbours' own models differ excessively. Flows run from `a` to `b`."""

    node: str
    a: str
    b: str
    a_mw: float
    b_mw: float


@dataclass(frozen=True)
class SensitivityFactors:
    """The MW·km that an exchange of 1 MW between two entities causes in the grids of others."""

    # From exporter to importer, summed over third entities. A pair with no path is absent.
    absolute: Matrix
    # The net factor of a third entity k for an exchange from i to j that has a path is
    # generation[i][k] − load[j][k].
    generation: Matrix
    load: Matrix


@dataclass(frozen=True)
class Horizontal:
    """The part of an entity's grid that transit moves, in this snapshot."""

    km_380: float
    km_220: float
    transformers: int


@dataclass(frozen=True)
class Study:
    # The losses of each entity that has a node.
    losses: dict[str, Losses]
    # With one model a party: its share of excessive deviations, in percent of its ties.
    excessive_percent: dict[str, float] = field(default_factory=dict)
    deviations: tuple[Deviation, ...] = ()
    # Σ km · |flow| of each entity, links included. Only FACTORS and TRACING fill it.
    use_mw_km: dict[str, float] = field(default_factory=dict)
    factors: SensitivityFactors | None = None
    # By payer and then by host, itself included: half as generation and half as load.
    traced_mw_km: Matrix = field(default_factory=dict)
    # By entity and then by host: the transit that its internal trade drives through that host.
    loop_mw: Matrix = field(default_factory=dict)
    horizontal: dict[str, Horizontal] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # The moment that its models say they are of, if any does.
    time: datetime | None = None
    # The size of its models together. An X-node counts in each model that has it.
    nodes: int = 0
    branches: int = 0
