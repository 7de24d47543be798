"""What users type is never markup, a formula, a header or a path."""

import re
from html import escape
from io import BytesIO
from zipfile import ZipFile

import pytest

from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.core.access.models import User
from settlements.oversight.history.notices import mail_notices
from tests.bank import camt, entry
from tests.installation import pdf_text
from tests.national import FILES, HEADER, REGISTER, meters, peak_case
from tests.tso import Operator
from tests.web import Portal
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db

MARKUP = "<i onclick='x'>\"&"
HOSTILE = f"=1+1{MARKUP}\nBcc: other@example.org"
FILE_NAME = "../=1+1<i onclick='x'>\"é\n.html"


@pytest.fixture(scope="module")
def world(module_database):
    world = World().banked().opened().forecast()
    User.objects.update(name=HOSTILE)
    identity = {"actor": world.admin, "name": HOSTILE, "address": HOSTILE, "vat_id": MARKUP}
    ledger.amend_party(party="CZ", **identity)
    ledger.set_issuer(note=HOSTILE, **identity)
    ledger.register_regulator(actor=world.admin, regulator="EAST", name=HOSTILE)
    ledger.propose_collective(actor=world.admin, party="CZ", operators=[HOSTILE, "B"], year=YEAR)
    world.file = world.submit("CZ", "load", mw={"CZ": 1}, file_name=FILE_NAME, reason=HOSTILE)
    world.confirm("CZ", world.file)
    run = world.run("indicative")
    world.answer(ledger.object_to_run, "CZ", run, reason=HOSTILE)
    world.answer(ledger.return_run, "commission", run, reason=HOSTILE)
    world.authorised().months([1])
    own, invoice = {"actor": world["CZ"]}, Invoice.objects.get(party="CZ").id
    file = {"file_name": FILE_NAME, "content": camt("CZ", entry(-1, escape(HOSTILE), "2025-02-03"))}
    ledger.upload_bank_statement(**own, party="CZ", **file)
    raised = ledger.raise_dispute(
        **own, invoice_id=invoice, item="net_flow", reason=HOSTILE, **file
    )
    ledger.uphold_dispute(
        actor=world.commission, dispute_id=raised.seq, reason=HOSTILE, without_comment=True
    )
    tso, text = Operator(world), '"=1+1' + MARKUP.replace('"', '""') + '"'
    generators = FILES["generators.csv"].replace(b"W2", text.encode())
    tso.revenue(reason=HOSTILE)
    tso.publish(content=peak_case(**{"generators.csv": generators}))
    mill, g1, w2 = REGISTER
    rows = mill.replace("Supplier (synthetic)", text), g1, w2.replace("W2", text)
    tso.table("connections", HEADER, *rows)
    readings = meters(YEAR, 1).replace(b"W2", text.encode())
    tso.send(ledger.submit_table, readings, FILE_NAME, kind="meters", month=1)
    tso.bill(1)
    tso.auction(f"{YEAR}-01", 10, "A,20,1")
    tso.do(ledger.post_congestion_income)
    tso.report(372_000, reason=HOSTILE)
    return world


def in_order(link):
    """A page is the same in whatever order its parameters come."""
    path, mark, query = link.partition("?")
    return path + mark + "&amp;".join(sorted(query.split("&amp;")))


@pytest.mark.sqlite_is_enough
def test_no_page_holds_it_as_markup_and_no_download_as_a_formula(world):
    portal, to_visit, seen, shown = Portal(world, "admin"), ["/"], {}, 0
    while to_visit:
        response = portal.get(path := to_visit.pop(), follow=True)
        kind, body = response["Content-Type"], response.getvalue().decode(errors="replace")
        assert response.status_code == 200, path
        if "sheet" in kind:
            assert b"<f>" not in ZipFile(BytesIO(response.content)).read("xl/worksheets/sheet1.xml")
        elif "csv" in kind:
            assert not re.search(r'(^|,)"?=', body, re.M), path
        elif "html" in kind:
            assert "<i " not in body.lower(), path
            assert not re.search(r"<script(?![^>]*src=\"/static/)|<style|<\w+ [^>]*style=", body), (
                path
            )
            assert "script-src 'self';" in response["Content-Security-Policy"]
            shown += "&lt;i onclick" in body.partition("<main")[2]
            for link in map(in_order, re.findall(r'href="(/(?!static|documents)[^"#]*)', body)):
                # Two of each kind of page, and the file with the hostile name.
                shape = re.sub(
                    r"[0-9a-f-]{32,}|\d+|[A-Z]{2,}", "", link.replace(str(world.file), "own")
                )
                if link not in seen.setdefault(shape, set()) and len(seen[shape]) < 2:
                    seen[shape].add(link)
                    to_visit.append(link.replace("&amp;", "&"))
    assert shown > 30


def test_a_file_comes_back_as_an_attachment_with_a_harmless_name(world):
    response = Portal(world, "CZ").get(f"/submissions/{world.file}/file/")
    assert (response["Content-Type"], response["X-Content-Type-Options"]) == (
        "application/octet-stream",
        "nosniff",
    )
    assert response["Content-Disposition"] == (
        "attachment; filename*=utf-8''%3D1%2B1_i%20onclick%3D%27x%27__%C3%A9_.html"
    )


def test_a_pdf_prints_it(world):
    portal = Portal(world, "CZ")
    pdf = portal.get(portal.link(f"/years/{YEAR}/documents/", "PDF"))
    assert f"=1+1{MARKUP}" in pdf_text(pdf.content)


def test_a_mail_has_it_in_no_header_of_its_own(world, mailoutbox):
    mail_notices()
    last = world.price("CZ", "actual", reason=HOSTILE)
    User.objects.filter(username="CZ2").update(email="cz@example.org", notices_mailed_seq=last - 1)
    mail_notices()
    (sent,) = mailoutbox
    assert (sent.recipients(), sent.message()["Bcc"]) == (["cz@example.org"], None)
    assert f"{MARKUP} Bcc: other" in sent.subject
    assert MARKUP in sent.body
