"""XML as plain elements with their lines. A document type is refused, so no entity is expanded."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables import limits
from calculations.tables.text import decode

_CHUNK_CHARACTERS = 2**20
MAX_HELD_ELEMENTS = 2_000_000
_NO_ATTRIBUTES: Mapping[str, str] = {}


@dataclass(slots=True)
class Element:
    """An XML element, whose name is in lower case and has no prefix."""

    name: str
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)
    attributes: Mapping[str, str] = field(default_factory=lambda: _NO_ATTRIBUTES)

    def all(self, name: str) -> list["Element"]:
        return [each for each in self.children if each.name == name]

    def under(self, *path: str) -> Iterator["Element"]:
        """Every element at the end of a path of names."""
        for child in self.all(path[0]):
            yield from child.under(*path[1:]) if path[1:] else [child]

    def get(self, *path: str) -> str:
        """The text at the end of a path of names; empty if there is none."""
        found = self
        for name in path:
            for child in found.children:
                if child.name == name:
                    found = child
                    break
            else:
                return ""
        return found.text.strip()


def is_xml(content: bytes) -> bool:
    return content[:400].translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip().startswith(b"<")


@slow_work
def parse(
    name: str,
    content: bytes,
    each: str,
    take: Callable[[Element, Element], None],
    advice: str = "Give the file as ENTSO-E publishes it.",
) -> Element:
    """Parses XML. A child named `each` is not kept, but given to `take` with the root so far."""
    if len(content) > limits.MAX_XML_BYTES:
        raise InputError(f"{name}: the XML is over {limits.MAX_XML_BYTES // 2**20} MiB. Split it.")
    text = decode(name, content)
    body = text.lstrip()
    lines_before = text.count("\n", 0, len(text) - len(body))
    parser, path, held = expat.ParserCreate(), [Element("", 0)], 0

    def refuse(cause: str, line: int) -> InputError:
        return InputError(f"{name}, line {line + lines_before:,}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal held
        held += 1
        if len(path) > limits.MAX_XML_DEPTH or held > MAX_HELD_ELEMENTS:
            raise refuse(
                f"the XML is nested more than {limits.MAX_XML_DEPTH} deep, or one series has over "
                f"{MAX_HELD_ELEMENTS:,} elements. {advice}",
                parser.CurrentLineNumber,
            )
        line = parser.CurrentLineNumber + lines_before
        path.append(
            Element(tag.rpartition(":")[2].lower(), line, "", [], attributes or _NO_ATTRIBUTES)
        )

    def end(tag: str) -> None:
        nonlocal held
        element = path.pop()
        if len(path) == 2 and element.name == each:
            take(path[1], element)
            held = len(path[1].children)
        else:
            path[-1].children.append(element)

    def characters(data: str) -> None:
        if not path[-1].children and len(path[-1].text) < _CHUNK_CHARACTERS:
            path[-1].text += data

    def document_type(*_: object) -> None:
        raise refuse(
            f"XML or HTML with a DOCTYPE is not read, since it can declare entities. {advice}",
            parser.CurrentLineNumber,
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, document_type
    try:
        # As text, so that the encoding which the file declares does not count: it may have been
        # saved again in another.
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = (
            f"the XML is damaged or cut off: {expat.ErrorString(error.code)}. Download it again."
        )
        raise refuse(cause, error.lineno) from None
    return path[0].children[0]
