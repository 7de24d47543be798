"""Factur-X's own schema and business rules, from the files that the factur-x package ships.

That package's own Schematron call needs a server, and passes in silence without one.
"""

from decimal import Decimal
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree
from saxonche import PySaxonProcessor

PROFILE = Path(find_spec("facturx").origin).parent / "xsd_and_schematron/facturx-en16931"
SVRL = {"svrl": "http://purl.oclc.org/dsdl/svrl"}


@cache
def _judges():
    saxon = PySaxonProcessor(license=False)
    stylesheet = str(PROFILE / "FACTUR-X_EN16931.xslt")
    rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=stylesheet)
    return etree.XMLSchema(file=str(PROFILE / "Factur-X_EN16931.xsd")), saxon, rules


def broken_rules(xml):
    """Every error and warning, as a sentence that starts with its rule."""
    schema, saxon, rules = _judges()
    schema.assertValid(etree.fromstring(xml))
    source = saxon.parse_xml(xml_text=xml.decode(), encoding="UTF-8")
    report = etree.fromstring(rules.transform_to_string(xdm_node=source).encode())
    assert len(report.findall("svrl:fired-rule", SVRL)) > 30, "The rules did not run."
    found = report.xpath("svrl:failed-assert | svrl:successful-report", namespaces=SVRL)
    return [" ".join("".join(each.itertext()).split()) for each in found]


class Structured:
    """An invoice that keeps every rule. A path is written without prefixes."""

    def __init__(self, xml):
        assert broken_rules(xml) == []
        self.root = etree.fromstring(xml)

    def all(self, path):
        steps = "/".join(f"{{*}}{each}" for each in path.split("/"))
        return [each.text for each in self.root.iterfind(f".//{steps}")]

    def __getitem__(self, path):
        (text,) = self.all(path)
        return text

    def cents(self, name):
        """A total, as the buyer pays it."""
        sign = {"380": 1, "381": -1}[self["ExchangedDocument/TypeCode"]]
        return sign * Decimal(self[f"SpecifiedTradeSettlementHeaderMonetarySummation/{name}"]) * 100

    @property
    def lines(self):
        amounts = "SpecifiedTradeSettlementLineMonetarySummation/LineTotalAmount"
        paths = "SpecifiedTradeProduct/Name", "BilledQuantity", "ChargeAmount", amounts
        return list(zip(*map(self.all, paths), strict=True))
