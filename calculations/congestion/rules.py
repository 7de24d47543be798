"""The two sets of rules for congestion income, and the years from which the later one applies."""

from enum import StrEnum

# The first whole years of Regulation (EU) 2016/1719 and of Regulation (EU) 2019/943.
REMUNERATION_FROM, ARTICLE_19_FROM = 2017, 2020


class CongestionRules(StrEnum):
    EU_LAW = "eu-law"
    EC_2004 = "ec-2004"

    @property
    def label(self) -> str:
        if self == CongestionRules.EU_LAW:
            return "Regulations (EU) 2019/943 and 2016/1719"
        return "the draft guidelines of 2004"


# The version that a posting of income records. A change that moves a figure adds one.
INCOME_VERSIONS = {CongestionRules.EC_2004: 1, CongestionRules.EU_LAW: 2}
RULES_OF_VERSION = {version: rules for rules, version in INCOME_VERSIONS.items()}


def default_rules(year: int, law_from: int) -> CongestionRules:
    return CongestionRules.EU_LAW if year >= law_from else CongestionRules.EC_2004
