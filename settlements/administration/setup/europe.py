"""Europe's ITC parties with their regulators, the perimeter countries, and their borders."""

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
_ONE_ZONE = "Files by bidding zone join {} and {}. To read those, list one party, {}."
REMARKS = {
    **dict.fromkeys(("DE", "LU"), _ONE_ZONE.format("DE", "LU", "DE_LU")),
    **dict.fromkeys(("IE", "NI"), _ONE_ZONE.format("IE", "NI", "IE_SEM")),
    "MT": "It is in the EU. Check whether its flows are to pay the perimeter fee.",
    "UA": "Check whether it takes part in your year.",
    **dict.fromkeys(
        ("BY-LT", "EE-RU", "LT-RU", "LV-RU"),
        "Disconnected in February 2025. Delete it for later years.",
    ),
    "FI-RU": "No trade since May 2022. Delete it if it has no readings.",
}
