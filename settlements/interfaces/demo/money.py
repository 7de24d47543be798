"""What follows the invoices in a demo: bank details, payments, a dispute and the closing."""

from datetime import UTC, date, datetime

from stdnum import iban as ibans

from calculations.base.money import euros
from calculations.base.periods import zone
from settlements import ledger
from settlements.clearing.accounts.models import Invoice, Transfer
from settlements.clearing.accounts.queries import unplanned
from settlements.core.years.queries import get_year
from settlements.interfaces.demo.actor import DemoActor
from settlements.interfaces.demo.cast import regulator, tso
from settlements.treasury.banking.accounts import accounts_in_force
from settlements.treasury.orders.queries import to_order
from settlements.treasury.payments.models import PaymentState
from settlements.treasury.payments.queries import in_order, unsettled


def iban_of(parties: list[str], party: str) -> str:
    """Make an IBAN that no money can reach, since no German bank has the code 00000000."""
    account = f"{parties.index(party) + 1:018}"
    return f"DE{ibans.calc_check_digits(f'DE00{account}')}{account}"


def give_bank_details(demo_actor: DemoActor, parties: list[str]) -> None:
    """Give each party an account. A zero as the BIC's eighth character marks it as a test."""
    confirmed = accounts_in_force()
    for party in (each for each in parties if each not in confirmed):
        given = {"holder": f"Demo TSO {party.replace('_', '-')}", "iban": iban_of(parties, party)}
        given |= {"bic": "DEMODEF0", "town": "Demo Town", "country": "DE"}
        seq = demo_actor.do(tso(party, 1), ledger.propose_bank_account, party=party, **given)
        confirming = {"bank_account_id": seq, "digest": ledger.digest_of(seq)}
        demo_actor.do(tso(party, 2), ledger.confirm_bank_account, **confirming)


class DemoMoney:
    def __init__(self, demo_actor: DemoActor, year: int, parties: list[str]) -> None:
        self.actor, self.do, self.year, self.parties = demo_actor, demo_actor.do, year, parties

    def _due(self, month: int | None) -> list[Transfer]:
        """Find the transfers that are still unpaid, planning them first if need be.

        A second play cannot skip a payment by its key, since its day can depend on today's date.
        """
        if unplanned(self.year).exists():
            self.do("admin", ledger.plan_transfers, year=self.year)
        rows = Transfer.objects.filter(year=self.year, settlement__month=month)
        return list(in_order(unsettled(rows)))

    def _day(self, transfer: Transfer) -> date:
        moment = min(self.actor.moment, datetime.now(UTC))
        return max(transfer.issued_on, moment.astimezone(zone(get_year(self.year).timezone)).date())

    def _order(self, transfers: list[Transfer]) -> None:
        orders = dict.fromkeys((each.settlement_id, each.payer) for each in to_order(transfers))
        for settlement, payer in orders:
            self.do(tso(payer, 1), ledger.order_payments, settlement_id=settlement, party=payer)

    def pay(self, month: int | None, *, but_the_first: bool = False) -> None:
        """Record each payment as its payee. For the reconciliation, the payer reports it first."""
        due = [each for each in self._due(month) if not (but_the_first and each.number == 1)]
        self._order(due)
        for each in due:
            cents = each.outstanding_cents
            given = {"reference": each.pk, "amount_cents": cents, "paid_on": self._day(each)}
            if month:
                self.do(tso(each.payee, 1), ledger.record_receipt, **given)
                continue
            if not each.reported_cents:
                self.do(tso(each.payer, 1), ledger.report_payment, **given)
            report = each.payments.get(state=PaymentState.REPORTED)
            self.do(tso(each.payee, 1), ledger.confirm_payment, payment_id=report.id)

    def pay_by_bank_statement(self, month: int) -> None:
        """The largest payee uploads a bank statement, which also has an unrelated entry."""
        first = in_order(Transfer.objects.filter(year=self.year, settlement__month=month))[0]
        due = self._due(month)
        own = [e for e in due if (e.payee, e.settlement) == (first.payee, first.settlement)]
        self._order(own)
        if own:
            entries = [(each.amount_cents, f"Demo TSO {each.payer}", each.pk) for each in own]
            entries.append((1_250_000, "Demo customer", "Connection fee (synthetic)"))
            content = _camt(iban_of(self.parties, first.payee), self._day(first), entries)
            given = {"party": first.payee, "file_name": "synthetic_camt053.xml", "content": content}
            self.do(tso(first.payee, 1), ledger.upload_bank_statement, **given)
        self.pay(month)

    def dispute(self, party: str, month: int) -> None:
        invoices = Invoice.objects.filter(year=self.year, party=party, settlement__month=month)
        dispute = self.do(
            tso(party, 1),
            ledger.raise_dispute,
            invoice_id=invoices.earliest("id").id,
            item="net_flow",
            reason="Our meters read high in the second week, which overstates our net flow.",
            file_name="synthetic_calibration.txt",
            content=b"Synthetic evidence: the border meters read too high for one week.\n",
        )
        comment = "We have seen the calibration, and it bears the party out."
        self.do(regulator(party), ledger.comment_on_dispute, dispute_id=dispute, comment=comment)
        reason = "The meters were wrong. The month is to be run again on corrected readings."
        self.do("commission", ledger.uphold_dispute, dispute_id=dispute, reason=reason)

    def close(self) -> None:
        self.pay(None)
        self.do("commission", ledger.close_year, year=self.year)
        self.do("admin", ledger.publish_report, year=self.year)
        self.actor.tell(f"        {self.year} is paid and closed, and its report is public.")


def _camt(iban: str, day: date, entries: list[tuple[int, str, str]]) -> bytes:
    def amount(cents: int) -> str:
        return f'<Amt Ccy="EUR">{euros(cents)}</Amt><CdtDbtInd>CRDT</CdtDbtInd>'

    balances = {"OPBD": 0, "CLBD": sum(cents for cents, _, _ in entries)}
    lines = [
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt>',
        f"<GrpHdr><MsgId>SYNTHETIC</MsgId><CreDtTm>{day}T18:00:00</CreDtTm></GrpHdr>",
        f"<Stmt><Id>{day}</Id><CreDtTm>{day}T18:00:00</CreDtTm>",
        f"<Acct><Id><IBAN>{iban}</IBAN></Id></Acct>",
        *(
            f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{amount(cents)}"
            f"<Dt><Dt>{day}</Dt></Dt></Bal>"
            for code, cents in balances.items()
        ),
        *(
            f"<Ntry>{amount(cents)}<Sts>BOOK</Sts><ValDt><Dt>{day}</Dt></ValDt><BkTxCd/>"
            f"<NtryDtls><TxDtls><RltdPties><Dbtr><Nm>{name}</Nm></Dbtr></RltdPties>"
            f"<RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>"
            for cents, name, text in entries
        ),
        "</Stmt></BkToCstmrStmt></Document>\n",
    ]
    return "\n".join(lines).encode()
