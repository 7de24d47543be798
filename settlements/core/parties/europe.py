"""Europe's ITC parties with their regulators, the perimeter countries, and their borders."""

from datetime import date

# The list was drawn up on this day, and holds from this year on. It is no official one.
AS_OF, FIRST_YEAR = date(2026, 12, 25), 2021

# A party's code and name, and those of its regulator.
MEMBERS = """
AL | OST (Albania) | ERE | Enti Rregullator i Energjisë
AT | APG (Austria) | E-CONTROL | Energie-Control Austria
BA | NOSBiH (Bosnia and Herzegovina) | DERK | Državna regulatorna komisija za električnu energiju
BE | Elia (Belgium) | CREG | Commission de Régulation de l'Électricité et du Gaz
BG | ESO (Bulgaria) | EWRC | Energy and Water Regulatory Commission
CH | Swissgrid (Switzerland) | ELCOM | Eidgenössische Elektrizitätskommission
CZ | ČEPS (Czechia) | ERU | Energetický regulační úřad
DE | 50Hertz, Amprion, TenneT and TransnetBW (Germany) | BNETZA | Bundesnetzagentur
DK | Energinet (Denmark) | DUR | Forsyningstilsynet
EE | Elering (Estonia) | ECA | Konkurentsiamet
ES | Red Eléctrica (Spain) | CNMC | Comisión Nacional de los Mercados y la Competencia
FI | Fingrid (Finland) | EV | Energiavirasto
FR | RTE (France) | CRE | Commission de régulation de l'énergie
GB | NESO (Great Britain) | OFGEM | Office of Gas and Electricity Markets
GR | IPTO (Greece) | RAAEY | Regulatory Authority for Energy, Waste and Water
HR | HOPS (Croatia) | HERA | Hrvatska energetska regulatorna agencija
HU | MAVIR (Hungary) | MEKH | Magyar Energetikai és Közmű-szabályozási Hivatal
IE | EirGrid (Ireland) | CRU | Commission for Regulation of Utilities
IT | Terna (Italy) | ARERA | Autorità di Regolazione per Energia Reti e Ambiente
LT | Litgrid (Lithuania) | VERT | Valstybinė energetikos reguliavimo taryba
LU | Creos (Luxembourg) | ILR | Institut Luxembourgeois de Régulation
LV | AST (Latvia) | SPRK | Sabiedrisko pakalpojumu regulēšanas komisija
ME | CGES (Montenegro) | REGAGEN | Energy and Water Regulatory Agency of Montenegro
MK | MEPSO (North Macedonia) | ERC | Energy and Water Services Regulatory Commission
NI | SONI (Northern Ireland) | UREGNI | Utility Regulator of Northern Ireland
NL | TenneT (Netherlands) | ACM | Autoriteit Consument & Markt
NO | Statnett (Norway) | NVE-RME | Reguleringsmyndigheten for energi
PL | PSE (Poland) | URE | Urząd Regulacji Energetyki
PT | REN (Portugal) | ERSE | Entidade Reguladora dos Serviços Energéticos
RO | Transelectrica (Romania) | ANRE | Autoritatea Națională de Reglementare în Domeniul Energiei
RS | EMS (Serbia) | AERS | Agencija za energetiku Republike Srbije
SE | Svenska kraftnät (Sweden) | EI | Energimarknadsinspektionen
SI | ELES (Slovenia) | AGEN-RS | Agencija za energijo
SK | SEPS (Slovakia) | URSO | Úrad pre reguláciu sieťových odvetví
XK | KOSTT (Kosovo) | ERO | Energy Regulatory Office
"""
PERIMETER = {
    "BY": "Belarus",
    "MA": "Morocco",
    "MD": "Moldova",
    "MT": "Malta",
    "RU": "Russia",
    "TR": "Türkiye",
    "UA": "Ukraine",
}
BORDERS = """
AL-GR AL-ME AL-XK AT-CH AT-CZ AT-DE AT-HU AT-IT AT-SI BA-HR BA-ME BA-RS BE-DE BE-FR BE-GB BE-LU
BE-NL BG-GR BG-MK BG-RO BG-RS BG-TR BY-LT CH-DE CH-FR CH-IT CZ-DE CZ-PL CZ-SK DE-DK DE-FR DE-LU
DE-NL DE-NO DE-PL DE-SE DK-GB DK-NL DK-NO DK-SE EE-FI EE-LV EE-RU ES-FR ES-MA ES-PT FI-NO FI-RU
FI-SE FR-GB FR-IT GB-IE GB-NI GB-NL GB-NO GR-IT GR-MK GR-TR HR-HU HR-RS HR-SI HU-RO HU-RS HU-SI
HU-SK HU-UA IE-NI IT-ME IT-MT IT-SI LT-LV LT-PL LT-RU LT-SE LV-RU MD-RO ME-RS ME-XK MK-RS MK-XK
NL-NO NO-SE PL-SE PL-SK PL-UA RO-RS RO-UA RS-XK SK-UA
"""
# The first day of the month in which a border's first line was tried. The others are older.
OPENED = {"GB-NO": date(2021, 6, 1), "HU-SI": date(2022, 6, 1), "DK-GB": date(2023, 11, 1)}
# The first day with no line in service.
CLOSED = dict.fromkeys(("BY-LT", "EE-RU", "LT-RU", "LV-RU"), date(2025, 2, 9))
# The bidding zones that join two members, each with its name.
JOINT_ZONES = {
    "DE_LU": ("Germany and Luxembourg", ("DE", "LU")),
    "IE_SEM": ("Ireland and Northern Ireland", ("IE", "NI")),
}
_ONE_ZONE = "Files by bidding zone join {} and {}. To read those, list one party, {}."
REMARKS = {
    **{
        code: _ONE_ZONE.format(*members, zone)
        for zone, (_, members) in JOINT_ZONES.items()
        for code in members
    },
    "MT": "It is in the EU. Check whether its flows are to pay the perimeter fee.",
    "UA": "Check whether it takes part in your year.",
    **{
        border: f"Disconnected in {day:%B %Y}. Delete it for later years."
        for border, day in CLOSED.items()
    },
    "FI-RU": "No trade since May 2022. Delete it if it has no readings.",
}
