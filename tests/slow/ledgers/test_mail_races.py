"""Real processes that mail the same notices and links at the same moment."""

from collections import Counter

from aiosmtpd.controller import Controller

from tests.settlements.core.test_mail import Postbox
from tests.slow.ledgers.racing import PROCESSES, Guard, race
from tests.slow.server import free_port

LINKS = "import itc_ledger.urls"
# No lock is held while a mail is sent. A sender claims its row.
CLAIM = Guard(
    "settlements.core.access.outbox._claim", ("settlements.oversight.history.notices.mail",)
)


def test_racing_workers_send_each_mail_once(install, migrated):
    place, postbox = install(migrated), Postbox()
    place.script("""
        from settlements.core.access.recovery import request_reset
        from tests.world import World
        world = World().opened()
        for name in "abcdef":
            login = {"username": name, "name": name, "email": f"{name}@example.org"}
            ledger.invite_user(actor=world.admin, **login, role="regulator", organisation="SOUTH")
            request_reset(name)
        world.price("HU", "forecast")
    """)
    server, control = Controller(postbox, hostname="127.0.0.1", port=free_port()), install(place)
    for each in (place, control):
        each.environment |= {
            "ITC_EMAIL_URL": f"smtp://127.0.0.1:{server.port}",
            "ITC_EMAIL_FROM": "ledger@example.org",
        }
    script = (
        "from settlements.core.access.recovery import mail_reset_link\n"
        "from settlements.oversight.history.notices import mail_notices\n"
        "mail_notices()\n"
        "for name in 'abcdef': mail_reset_link(ledger.user_id(name))"
    )
    server.start()
    try:
        race(control, script, CLAIM, off=True, imports=LINKS)
        copies = Counter((each["To"], each["Subject"]) for each in postbox.inbox)
        assert max(copies.values()) == PROCESSES
        postbox.inbox.clear()
        race(place, script, CLAIM, imports=LINKS)
    finally:
        server.stop()
    assert len({(each["To"], each["Subject"]) for each in postbox.inbox}) == 12
    assert len(postbox.inbox) == 12
