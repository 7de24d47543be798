"""Real processes ask for one payer's bank file at the same time, while its payees confirm."""

from tests.slow.ledgers.racing import PROCESSES, collisions, race


def test_racing_downloads_record_one_order_and_all_get_its_bytes(install, migrated):
    place = install(migrated)
    settlement = place.script("""
        from tests.orders import issue_january, world_with_two_payees
        print(issue_january(world_with_two_payees()).settlement)
    """)
    script = f"""
from auditing.chain import sha256
from settlements.treasury.orders.bank_files import current_file
from settlements.core.years.queries import today_in

def order():
    ledger.order_payments(actor=ledger.user_id("CZ"), settlement_id={int(settlement)}, party="CZ")

print(sha256(current_file({int(settlement)}, "CZ", order).content))
paid = ledger.transfers()[0]
ledger.record_receipt(
    actor=ledger.user_id(paid.payee), reference=paid.reference, amount_cents=1,
    paid_on=today_in(2025), another=True,
)
"""
    assert collisions(install(place), script) == PROCESSES - 1
    digests = race(place, script)
    assert (len(digests), len(set(digests))) == (PROCESSES, 1)
    assert place.event_types().count("payment_order.placed") == 1

    place.itc("export", export := place.folder / "all.zip")
    (restored := install()).itc("restore", export)
    again = restored.script(f"""
        from auditing.chain import sha256
        from settlements.treasury.orders.bank_files import all_files
        print(*(sha256(each.content) for each in all_files({int(settlement)}, "CZ")))
    """)
    assert again.split() == digests[:1]
