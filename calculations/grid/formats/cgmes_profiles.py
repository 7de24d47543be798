"""What one CGMES file says and refers to.

A file's kind is told from what it holds. Names differ between tools, headers differ between
CGMES 2.4 and 3, and one file may hold several profiles.
"""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from xml.parsers import expat

from calculations.base.periods import utc_stamp
from calculations.errors import InputError
from calculations.tables.problems import quoted

# The classes whose active power the SSH profile gives.
_INJECTIONS = frozenset(
    """AsynchronousMachine ConformLoad EnergyConsumer EnergySource ExternalNetworkInjection
    NonConformLoad PowerElectronicsConnection StationSupply SynchronousMachine
    """.split()  # noqa: SIM905
)
# The classes for which it gives a setting that has a default: a tie's flow, a position or a tap.
_ADJUSTABLE = frozenset(
    """EquivalentInjection Breaker Disconnector LoadBreakSwitch Switch RatioTapChanger
    PhaseTapChangerAsymmetrical PhaseTapChangerLinear PhaseTapChangerSymmetrical
    PhaseTapChangerTabular""".split()  # noqa: SIM905
)
_BRANCHES = ("ACLineSegment", "EquivalentBranch", "PowerTransformer", "SeriesCompensator")
_NODES = ("ConnectivityNode", "TopologicalNode")
_PLACES = ("Substation", "SubGeographicalRegion", "GeographicalRegion")
_SETTINGS = ("p", "activePower", "open", "step")
# Only an element's own profile names it or puts it in its place. The others add to it.
_DEFINING = ("name", "EquipmentContainer", "ConnectivityNodeContainer", "nominalVoltage")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.A)
_ROOT, _ELEMENT, _PROPERTY = 1, 2, 3
_ADVICE = "Give a zip of the profiles as they were exported."


@dataclass
class Place:
    """A substation, subregion or region."""

    kind: str
    # Its identifier, as a statement about it must spell it.
    address: str
    name: str = ""
    is_named: bool = False
    region: str = ""


@dataclass(eq=False)
class Profile:
    """One file of a model. Its sets hold identifiers, without the # and _ that tools add."""

    name: str
    content: bytes
    model: str = ""
    supersedes: set[str] = field(default_factory=set)
    time: datetime | None = None
    # The addresses by which the header names its profiles.
    declared: str = ""
    # That of its CIM classes, which differs between CGMES 2.4 and 3.
    namespace: str = ""
    # The position in `content` of the root's closing tag.
    end: int = 0
    # From EQ.
    places: dict[str, Place] = field(default_factory=dict)
    terminals: set[str] = field(default_factory=set)
    injections: set[str] = field(default_factory=set)
    adjustable: set[str] = field(default_factory=set)
    branches: set[str] = field(default_factory=set)
    # From SSH: the elements with a power, position or tap, and the terminals that are open.
    settings: set[str] = field(default_factory=set)
    powers_mw: dict[str, float] = field(default_factory=dict)
    switched: set[str] = field(default_factory=set)
    disconnected: set[str] = field(default_factory=set)
    # The terminals that are put at a node: by EQ in a node-breaker model, and by TP.
    wired: set[str] = field(default_factory=set)
    placed: set[str] = field(default_factory=set)
    # From any profile.
    nodes: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    # The nodes, containers and base voltages that it refers to.
    needed: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)

    @property
    def is_boundary(self) -> bool:
        has_only_nodes = bool(self.nodes) and not (self.terminals or self.placed)
        return "Boundary" in self.declared or has_only_nodes

    @property
    def kinds(self) -> list[str]:
        """The profiles that it holds. It is empty for diagrams, dynamics and the like."""
        if self.is_boundary:
            return ["TP_BD" if "TopologicalNode" in self.classes else "EQ_BD"]
        holds = {
            # Shared data, such as base voltages and regions, may come in a file of its own.
            "EQ": self.terminals or self.classes & {"BaseVoltage", "GeographicalRegion"},
            "TP": self.placed,
            "SSH": self.settings or self.switched,
            "SV": any(each.startswith("Sv") for each in self.classes),
        }
        return [kind for kind, is_held in holds.items() if is_held]

    @property
    def dated(self) -> str:
        return f"{self.name} ({f'for {utc_stamp(self.time)}' if self.time else 'with no time'})"


def check_is_cgmes(name: str, content: bytes) -> None:
    # In UTF-16 a zero byte stands beside each letter.
    text = content.replace(b"\0", b"")
    if b"<!DOCTYPE" in text or b"iec.ch/TC57" not in text:
        raise InputError(
            f"{name}: the file is XML, but not a CGMES profile, or it has a DOCTYPE. {_ADVICE}"
        )


def read_profile(name: str, content: bytes) -> Profile:
    check_is_cgmes(name, content)
    parser = expat.ParserCreate()
    scanner = _Scanner(Profile(name, content), parser)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = scanner.start, scanner.end
    parser.CharacterDataHandler = scanner.characters
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{name}, line {error.lineno:,}: the XML is damaged or cut off: "
            f"{expat.ErrorString(error.code)}. Export the profile again."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: its encoding is not known. Export it as UTF-8.") from None
    return scanner.profile


class _Scanner:
    """Goes through RDF/XML, in which the root holds elements, and each of those its properties."""

    def __init__(self, profile: Profile, parser: expat.XMLParserType) -> None:
        self.profile, self.parser, self.depth = profile, parser, 0
        self.element = self.kind = self.resource = self.text = ""
        self.values: dict[tuple[str, str], str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.text = ""
        given = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if self.depth == _ROOT:
            self.profile.namespace = given.get("cim", "")
        elif self.depth == _ELEMENT:
            address = f"#{given['ID']}" if "ID" in given else given.get("about", "")
            self.note_element(tag.rpartition(":")[2], address)
        elif self.depth == _PROPERTY:
            self.resource = _identifier(given.get("resource", ""))

    def characters(self, data: str) -> None:
        if self.depth == _PROPERTY and len(self.text) < 200:
            self.text += data

    def end(self, tag: str) -> None:
        if self.depth == _PROPERTY:
            owner, _, name = tag.rpartition(":")[2].partition(".")
            if owner == "Model":
                self.note_header(name, self.text.strip())
            else:
                self.note_property(owner, name, self.text.strip())
        elif self.depth == _ROOT:
            self.profile.end = self.parser.CurrentByteIndex
        self.depth -= 1

    def note_element(self, kind: str, address: str) -> None:
        profile, self.kind, self.element = self.profile, kind, _identifier(address)
        if kind == "DifferenceModel":
            raise InputError(
                f"{profile.name}: this is a difference model, which is not applied. Export the "
                "full model."
            )
        if kind == "FullModel":
            profile.model = self.element
        elif kind in _PLACES:
            profile.places.setdefault(self.element, Place(kind, address))
        profile.classes.add(kind)

    def note_header(self, name: str, text: str) -> None:
        if name == "profile":
            self.profile.declared += f" {text}"
        elif name == "Supersedes":
            self.profile.supersedes.add(self.resource)
        elif name == "scenarioTime" and text:
            try:
                time = datetime.fromisoformat(text)
                # CGMES gives its times in UTC, whether or not they say so.
                self.profile.time = time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
            except (ValueError, OverflowError):
                raise InputError(
                    f"{self.profile.name}: its scenario time, {quoted(text)}, is not a time. "
                    "Write it as 2025-01-15T10:30:00Z."
                ) from None

    def note_property(self, owner: str, name: str, text: str) -> None:
        profile, element, kind = self.profile, self.element, self.kind
        if owner.startswith("Sv"):
            return
        if kind in _PLACES and name == "name":
            profile.places[element].name, profile.places[element].is_named = text, True
        elif kind in _PLACES and name == "Region":
            profile.places[element].region = self.resource
        if name in _SETTINGS and text:
            self.note_setting(name, text)
        elif owner in ("Terminal", "ACDCTerminal") and kind == "Terminal":
            self.note_terminal(name, text)
        elif name in _DEFINING:
            profile.defined.add(element)
            for classes, found in (
                (_INJECTIONS, profile.injections),
                (_ADJUSTABLE, profile.adjustable),
                (_BRANCHES, profile.branches),
                (_NODES, profile.nodes),
            ):
                if kind in classes:
                    found.add(element)
        if name in ("BaseVoltage", "ConnectivityNodeContainer") and self.resource:
            profile.needed.add(self.resource)

    def note_setting(self, name: str, text: str) -> None:
        if self.kind not in _INJECTIONS and self.kind not in _ADJUSTABLE:
            return
        if self.values.setdefault((self.element, name), text) != text:
            raise InputError(
                f"{self.profile.name}, element {quoted(self.element)}: its {name} is given twice, "
                f"as {quoted(self.values[self.element, name])} and {quoted(text)}. Keep only one."
            )
        self.profile.settings.add(self.element)
        if self.kind in _INJECTIONS:
            if not _NUMBER.fullmatch(text):
                raise InputError(
                    f"{self.profile.name}, element {quoted(self.element)}: its power, "
                    f"{quoted(text)}, is not a number. Give MW, with a decimal point."
                )
            self.profile.powers_mw[self.element] = float(text)

    def note_terminal(self, name: str, text: str) -> None:
        profile = self.profile
        if name == "ConductingEquipment":
            profile.terminals.add(self.element)
        elif name in _NODES:
            (profile.wired if name == "ConnectivityNode" else profile.placed).add(self.element)
            profile.needed.add(self.resource)
        elif name == "connected":
            profile.switched.add(self.element)
            if text == "false":
                profile.disconnected.add(self.element)


def _identifier(text: str) -> str:
    return text.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")
