"""The small year through the API, by a client that repeats a request until it is answered."""

import json
import uuid

import requests

from tests.slow.server import until
from tests.world import LOSSES_MWH, PARTIES, PRICES, REGULATOR_OF, REGULATORS, SERIES_MW, YEAR, csv


def authorised(place):
    """Each login's token. The ledger is a demonstration, so none needs a second factor."""
    printed = place.migrate().script("""
        import json
        from settlements.core.access.models import User
        from settlements.core.access.tokens import create_token
        from tests.world import World
        World(demo="test").opened().forecast().authorised().fee("0.5")
        print(json.dumps({e.username: create_token(e, name="Test")[1] for e in User.objects.all()}))
    """)
    return json.loads(printed)


class Clerk:
    def __init__(self, tokens, urls):
        self.tokens, self.urls, self.answers = tokens, urls, []
        self.requests = self.unanswered = 0

    def before_sending(self):
        """Where a subclass brings a fault."""

    def while_running(self):
        """The same."""

    def once(self, who, path, key="", **given):
        self.requests += 1
        url = f"{self.urls[self.requests % len(self.urls)]}/api/v1/{path}"
        headers = {"Authorization": f"Bearer {self.tokens[who]}", "X-Forwarded-Proto": "https"}
        headers |= {"Idempotency-Key": key} if key else {}
        return requests.request("post" if key else "get", url, headers=headers, timeout=60, **given)

    def ask(self, *asked, **given):
        def answered():
            try:
                response = self.once(*asked, **given)
                if response.status_code != 503:
                    assert response.ok, response.text
                    return response.json()
            except requests.RequestException:
                pass
            self.unanswered += 1
            return None

        return until(answered)

    def do(self, who, path, files=None, **body):
        self.before_sending()
        given = {"data": body, "files": files} if files else {"json": body}
        self.answers.append(answer := self.ask(who, path, uuid.uuid4().hex, **given))
        return answer

    def answer(self, who, verb, made):
        self.do(who, f"submissions/{made['receipt']['seq']}/{verb}/", digest=made["digest"])

    def run(self, **round_):
        run = self.do("admin", "runs/", year=YEAR, **round_)["receipt"]["seq"]

        def reached(*states):
            status = self.ask("admin", f"runs/{run}/")
            return status if status["state"] in states else None

        if until(lambda: reached("running", "completed", "failed"))["state"] == "running":
            self.while_running()
        status = until(lambda: reached("completed", "failed"))
        assert status["digest"], status
        return f"runs/{run}", status["digest"]

    def month(self, month):
        for (party, kind), mw in SERIES_MW.items():
            slot = {"year": YEAR, "party": party, "kind": kind, "basis": "actual", "month": month}
            made = self.do(
                party, "submissions/series/", {"file": ("s.csv", csv(mw, month))}, **slot
            )
            self.answer(f"{party}2", "confirm", made)
        self.do("admin", f"{self.run(stage='provisional', month=month)[0]}/invoices/")

    def year(self):
        for month in range(1, 13):
            self.month(month)
        for party in PARTIES:
            slot = {"year": YEAR, "party": party, "basis": "actual"}
            price = self.do(party, "submissions/loss-price/", **slot, eur_per_mwh=PRICES["actual"])
            self.answer(REGULATOR_OF[party], "approve", price)
            losses = self.do(party, "submissions/transit-losses/", **slot, mwh=LOSSES_MWH[party])
            self.answer(f"{party}2", "confirm", losses)
        self.do("admin", f"years/{YEAR}/cutoffs/")
        run, digest = self.run(stage="final")
        for who in (*PARTIES, *REGULATORS):
            self.do(who, f"{run}/{'agree' if who in PARTIES else 'approve'}/", digest=digest)
        self.do("commission", f"{run}/sign/", digest=digest, capacity="Director for Energy")
        self.do("admin", f"{run}/invoices/")
