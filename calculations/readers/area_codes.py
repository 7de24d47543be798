"""Europe's areas: each one's EIC code, short code, countries and other names."""

COUNTRIES = """
10YAL-KESH-----5  AL             AL       Albania
10Y1001A1001B004  AM             AM       Armenia
10YAT-APG------L  AT             AT       Austria
10Y1001A1001B05V  AZ             AZ       Azerbaijan
10YBA-JPCC-----D  BA             BA       Bosnia and Herzegovina|Bosnia and Herz.|Bosnia Herzegovina
10YBE----------2  BE             BE       Belgium
10YCA-BULGARIA-R  BG             BG       Bulgaria
10Y1001A1001A51S  BY             BY       Belarus
10YCH-SWISSGRIDZ  CH             CH       Switzerland
10YCY-1001A0003J  CY             CY       Cyprus
10YCZ-CEPS-----N  CZ             CZ       Czechia|Czech Republic
10Y1001A1001A83F  DE             DE       Germany
10Y1001A1001A65H  DK             DK       Denmark
10Y1001A1001A39I  EE             EE       Estonia
10YES-REE------0  ES             ES       Spain
10YFI-1--------U  FI             FI       Finland
10YFR-RTE------C  FR             FR       France
10YGB----------A  GB             GB       Great Britain|National Grid
10Y1001A1001B012  GE             GE       Georgia
10YGR-HTSO-----Y  GR             GR       Greece|EL
10YHR-HEP------M  HR             HR       Croatia
10YHU-MAVIR----U  HU             HU       Hungary
10YIE-1001A00010  IE             IE       Ireland
10YIT-GRTN-----B  IT             IT       Italy
10YLT-1001A0008Q  LT             LT       Lithuania
10YLU-CEGEDEL-NQ  LU             LU       Luxembourg
10YLV-1001A00074  LV             LV       Latvia
10YMA-ONE------O  MA             MA       Morocco
10Y1001A1001A990  MD             MD       Moldova|Republic of Moldova
10YCS-CG-TSO---S  ME             ME       Montenegro
10YMK-MEPSO----8  MK             MK       North Macedonia|Macedonia|Republic of North Macedonia
10Y1001A1001A93C  MT             MT       Malta
10Y1001A1001A016  NIE            NIE      Northern Ireland|NI|SONI
10YNL----------L  NL             NL       Netherlands|The Netherlands
10YNO-0--------C  NO             NO       Norway
10YPL-AREA-----S  PL             PL       Poland
10YPT-REN------W  PT             PT       Portugal
10YRO-TEL------P  RO             RO       Romania
10YCS-SERBIATSOV  RS             RS       Serbia
10Y1001A1001A49F  RU             RU       Russia|Russian Federation
10YSE-1--------K  SE             SE       Sweden
10YSI-ELES-----O  SI             SI       Slovenia
10YSK-SEPS-----K  SK             SK       Slovakia
10YTR-TEIAS----W  TR             TR       Türkiye|Turkey|Turkiye
10Y1001C--00003F  UA             UA       Ukraine
10Y1001A1001A92E  UK             GB+NIE   United Kingdom
10Y1001C--00100H  XK             XK       Kosovo
"""

CONTROL_AREAS = """
10YDE-VE-------2  DE_50HZ        DE       DE(50Hertz)|DE_50HzT
10YDE-RWENET---I  DE_AMPRION     DE
10Y1001C--00002H  DE_AMP_LU      DE+LU    DE(Amprion)-LU
10YDE-EON------1  DE_TENNET      DE       DE(TenneT DE)|DE(TenneT GER)
10YDE-ENBW-----N  DE_TRANSNET    DE       DE(TransnetBW)
10Y1001A1001A796  DK_CA          DK
10Y1001A1001A50U  RU_KGD         RU
10YUA-WEPS-----0  UA_BEI         UA
10Y1001A1001A869  UA_DOBTPP      UA
10Y1001C--000182  UA_IPS         UA
"""

ZONES = """
10Y1001A1001A63L  DE_AT_LU       DE+AT+LU
10Y1001A1001A82H  DE_LU          DE+LU
10YDK-1--------W  DK_1           DK
10YDK-2--------M  DK_2           DK
10Y1001A1001A59C  IE_SEM         IE+NIE   SEM
10Y1001A1001A699  IT_BRNN        IT       IT-Brindisi
10Y1001C--00096J  IT_CALA        IT       IT-Calabria
10Y1001A1001A70O  IT_CNOR        IT       IT-Centre-North
10Y1001A1001A71M  IT_CSUD        IT       IT-Centre-South
10Y1001A1001A72K  IT_FOGN        IT       IT-Foggia
10Y1001A1001A73I  IT_NORD        IT       IT-North
10Y1001A1001A76C  IT_PRGP        IT       IT-Priolo
10Y1001A1001A77A  IT_ROSN        IT       IT-Rossano
10Y1001A1001A885  IT_SACO_AC     IT
10Y1001A1001A893  IT_SACO_DC     IT
10Y1001A1001A74G  IT_SARD        IT       IT-Sardinia
10Y1001A1001A75E  IT_SICI        IT       IT-Sicily
10Y1001A1001A788  IT_SUD         IT       IT-South
10YNO-1--------2  NO_1           NO
10YNO-2--------T  NO_2           NO
10YNO-3--------J  NO_3           NO
10YNO-4--------9  NO_4           NO
10Y1001A1001A48H  NO_5           NO
10Y1001A1001A44P  SE_1           SE
10Y1001A1001A45N  SE_2           SE
10Y1001A1001A46L  SE_3           SE
10Y1001A1001A47J  SE_4           SE
"""

# Cables and other zones that repeat a part of a real one.
VIRTUAL_ZONES = """
10YDOM-CZ-DE-SKK  CZ_DE_SK       CZ+DE+SK
46Y000000000007M  DK_1_NO_1      DK+NO
11Y0-0000-0265-K  GB_ELECLINK    GB
10Y1001C--00098F  GB_IFA         GB
17Y0000009369493  GB_IFA2        GB
10Y1001A1001A66F  IT_GR          IT
10Y1001A1001A84D  IT_MACRO_NORTH IT
10Y1001A1001A85B  IT_MACRO_SOUTH IT
10Y1001A1001A877  IT_MALTA       IT
10Y1001A1001A80L  IT_NORD_AT     IT       IT-North-AT
10Y1001A1001A68B  IT_NORD_CH     IT       IT-North-CH
10Y1001A1001A81J  IT_NORD_FR     IT       IT-North-FR
10Y1001A1001A67D  IT_NORD_SI     IT       IT-North-SI
10Y1001A1001A64J  NO_1A          NO
10Y1001C--001219  NO_2A          NO
50Y0JVU59B4JWQCU  NO_2_NSL       NO
10YDOM-1001A082L  PL_CZ          PL+CZ
"""

# The parts that a country's load must have, if it is given in parts. Italy's other zones changed.
LASTING_PARTS = (
    ("DE_50HZ", "DE_AMPRION", "DE_TENNET", "DE_TRANSNET"),
    ("DK_1", "DK_2"),
    ("IT_CNOR", "IT_CSUD", "IT_NORD", "IT_SARD", "IT_SICI", "IT_SUD"),
    ("NO_1", "NO_2", "NO_3", "NO_4", "NO_5"),
    ("SE_1", "SE_2", "SE_3", "SE_4"),
)
