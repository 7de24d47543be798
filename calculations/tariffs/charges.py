"""The charges, and the part of the revenue requirement that each recovers."""

from dataclasses import dataclass
from enum import StrEnum


class Pot(StrEnum):
    GENERATION = "generation"
    CAPACITY = "capacity"
    TRANSFER = "transfer"
    SERVICES = "services"
    MARGIN = "margin"


POT_TITLES = {
    Pot.GENERATION: "Wires, from generators",
    Pot.CAPACITY: "Wires, from demand's capacity",
    Pot.TRANSFER: "Wires, from demand's energy",
    Pot.SERVICES: "System services",
    Pot.MARGIN: "Capacity margin",
}


class Charge(StrEnum):
    CAPACITY_T = "capacity_t"
    CAPACITY_D1 = "capacity_d1"
    CAPACITY_D2 = "capacity_d2"
    TRANSFER = "transfer"
    SERVICES = "services"
    MARGIN = "margin"
    UNAUTHORISED = "unauthorised"
    GENERATION = "generation"
    NON_FIRM = "non_firm"
    DIRECT_TRIP = "direct_trip"
    FAST_TRIP = "fast_trip"
    APPLICATION = "application"
    REBATE = "rebate"


@dataclass(frozen=True)
class Nature:
    title: str
    unit: str
    pot: Pot | None


NATURES = {
    Charge.CAPACITY_T: Nature("Network capacity, DTS-T", "MW·month", Pot.CAPACITY),
    Charge.CAPACITY_D1: Nature("Network capacity, DTS-D1", "MW·month", Pot.CAPACITY),
    Charge.CAPACITY_D2: Nature("Network capacity, DTS-D2", "MWh by day", Pot.CAPACITY),
    Charge.TRANSFER: Nature("Network transfer", "MWh", Pot.TRANSFER),
    Charge.SERVICES: Nature("System services", "MWh", Pot.SERVICES),
    Charge.MARGIN: Nature("Capacity margin", "MWh", Pot.MARGIN),
    Charge.UNAUTHORISED: Nature("Unauthorised usage", "MWh", Pot.CAPACITY),
    Charge.GENERATION: Nature("Generation capacity", "kW·year", Pot.GENERATION),
    Charge.NON_FIRM: Nature("Generation, non-firm", "MWh", Pot.GENERATION),
    Charge.DIRECT_TRIP: Nature("Direct trip", "MW", Pot.SERVICES),
    Charge.FAST_TRIP: Nature("Fast wind-down trip", "MW", Pot.SERVICES),
    Charge.APPLICATION: Nature("Application fee", "application", None),
    Charge.REBATE: Nature("Rebate of the G charge", "rebate", None),
}
ON_ENERGY = (Charge.TRANSFER, Charge.SERVICES, Charge.MARGIN)
G_CHARGES = (Charge.GENERATION, Charge.NON_FIRM)
# These have one rate for everyone. The last three have no formula, so their rates are entered.
RATED = (
    *(Charge.CAPACITY_T, Charge.CAPACITY_D1, Charge.CAPACITY_D2, *ON_ENERGY),
    *(Charge.UNAUTHORISED, Charge.DIRECT_TRIP, Charge.FAST_TRIP),
)
PUBLISHED_PLACES = 4
