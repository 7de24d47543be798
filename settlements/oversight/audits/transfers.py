"""Where each transfer stood after each event, so that `verify` need not believe a `caution`."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from auditing.chain import Envelope
from settlements.core.years.script import SCRIPTED
from settlements.oversight.audits.logins import Payload
from settlements.treasury.payments.cautions import Caution, caution_for, unreported_day

# The sign with which each event's amount changes what is outstanding.
_SIGNS = {
    **dict.fromkeys(("payment.confirmed", "contest.upheld"), -1),
    **dict.fromkeys(("payment.reversed", "interest.charged", "interest.waived"), 1),
}


@dataclass
class _Standing:
    outstanding_cents: int
    interest_from: date | None
    # The value date of its last rejected report.
    rejected_on: str = ""


class TransferHistory:
    def __init__(self) -> None:
        self._transfers: dict[str, _Standing] = {}
        self._reported_on: dict[int, str] = {}
        self._is_demo = False
        self._story_day: date | None = None

    def caution_on(self, event: Envelope, payload: Payload) -> Caution | None:
        transfer = self._transfers[payload["reference"]]
        paid_on, today = map(date.fromisoformat, (payload["paid_on"], event.at[:10]))
        if reported := self._reported_on.get(payload["payment"]) or transfer.rejected_on:
            expected_on = date.fromisoformat(reported)
        else:
            expected_on = unreported_day(paid_on, today, self._story_day)
        cents, left = payload["amount_cents"], transfer.outstanding_cents
        return caution_for(cents, left, paid_on, expected_on, transfer.interest_from)

    def learn(self, event: Envelope, payload: Payload) -> None:
        if event.seq == 1:
            self._is_demo = payload.get("demo") is not None
        if self._is_demo and event.at.endswith(SCRIPTED):
            self._story_day = date.fromisoformat(event.at[:10])
        if event.type == "transfers.planned":
            bears_interest = Decimal(payload["interest_percent"]) > 0
            due_on = date.fromisoformat(payload["due_on"]) if bears_interest else None
            for each in payload["transfers"]:
                self._transfers[each["reference"]] = _Standing(each["amount_cents"], due_on)
        elif event.type == "transfer.offset":
            transfer = self._transfers[payload["reference"]]
            transfer.outstanding_cents += payload["interest_cents"] - payload["amount_cents"]
        elif event.type == "payment.reported":
            self._reported_on[event.seq] = payload["paid_on"]
        elif event.type == "payment.rejected" and payload["amount_cents"] > 0:
            transfer = self._transfers[payload["reference"]]
            transfer.rejected_on = self._reported_on[payload["payment"]]
        elif event.type in _SIGNS:
            transfer = self._transfers[payload["reference"]]
            transfer.outstanding_cents += _SIGNS[event.type] * payload["amount_cents"]
            if event.type == "interest.waived":
                transfer.interest_from = None
