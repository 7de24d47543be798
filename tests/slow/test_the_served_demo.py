"""The demo behind the real server: its pages, its API under schemathesis, and its queries."""

import json
import os
import re
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from settlements import ledger
from settlements.core.commands import commands_in
from settlements.interfaces.portal.urls import urlpatterns
from tests.installation import PATIENCE_S, ROOT
from tests.slow.person import DOWNLOADS, Inspector, Person
from tests.slow.server import served

# Other tests in Chromium reach the first seven. The rest are the forms of commands that a page
# carries itself, or that need a state which the demo is not in.
ELSEWHERE = {
    *("logout", "choose_password", "draft", "verification", "admit_party", "start_fetch", "fetch"),
    *("confirm_submission", "approve_submission", "reject_submission", "issue_invoices"),
    *("agree_to_run", "object_to_run", "approve_run", "reject_run", "overrule", "return_run"),
    *("grant_leave", "sign_decision", "approve_collective", "reject_collective"),
    *("amend_year", "grant_role", "propose_gap_rule", "accord"),
    *("propose_border_value", "impose_border_value", "accept_border_value", "reject_border_value"),
    *("withdraw_border_value", "propose_border_rule", "end_border_rule"),
    *("confirm_bank_account", "reject_bank_account", "confirm_payment", "reject_payment"),
    *("contest", "contest_payment", "uphold_contest", "dismiss_contest", "withdraw_contest"),
    *("report_payment", "plan_transfers", "carry_forward", "close_year", "drop_correction"),
    *("stale_months", "setup_preview", "batch", "reuse_series", "change_method", "cancel_year"),
    *("confirm_batch", "reject_batch", "withdraw_batch", "retire_party", "retire_regulator"),
    *(
        "raise_dispute",
        "comment_on_dispute",
        "withdraw_dispute",
        "reject_dispute",
        "uphold_dispute",
    ),
    "submit_checked_snapshots",
    *("publish_charges", "issue_rebates", "post_congestion_income"),
    *("order_payments", "payment_order", "end_payment_order"),
    *("confirm_people", "start_dual_control", "request_access", "approve_access", "reject_access"),
    *("countersign", "reject_joint_act", "withdraw_joint_act", "remove_passkey"),
}
MAX_QUERIES = 70
# A year's series are read a month at a time.
MAX_REPEATS = 20


@pytest.fixture(scope="module")
def played(install):
    """As a bare `./run` plays it."""
    place = install()
    place.itc("demo", "--dual-control-if-new", "--no-serve")
    return place


@pytest.fixture(scope="module")
def demo(install, played):
    """A copy, served. Its hundreds of PDFs are put off, as they take a core."""
    place = install(played)
    with served(place, "demo") as server:
        place.script("""
            from datetime import timedelta
            from django.utils import timezone
            from django_q.models import OrmQ
            from settlements.core.jobs import BACKGROUND_QUEUE
            OrmQ.objects.filter(key=BACKGROUND_QUEUE).update(lock=timezone.now() + timedelta(1))
        """)
        yield server


def call(demo, username, path, *, post=False, **body):
    headers = {
        "Authorization": f"Bearer {demo.users[username]['token']}",
        "Content-Type": "application/json",
    }
    request = urllib.request.Request(
        f"{demo.url}/api/v1/{path}", json.dumps(body).encode() if body or post else None, headers
    )
    with urllib.request.urlopen(request) as answer:
        return json.load(answer)


def test_the_synthetic_demo_settles_a_year_and_leaves_work_for_each_role(played):
    place = played
    balances = place.balances()
    assert sum(each["final_cents"] for each in balances) == 0
    assert all(each["adjustment_cents"] for each in balances)
    assert "the administrator, to issue the invoices" in place.itc("status").stdout
    waiting, names, grid = place.script("""
        from settlements.core.approvals.models import Approver
        from settlements.core.parties.models import Party
        print(*sorted({each.role for each in Approver.objects.filter(approval__state="open")}))
        print(all("(synthetic)" in party.name for party in Party.objects.all()))
        from settlements.clearing.runs.queries import decided_run
        result = ledger.run_status(decided_run(2025).id).result
        print(result.grid.snapshots, *(cap.party for cap in result.caps))
    """).splitlines()
    assert (waiting, names, grid) == ("commission regulator tso", "True", "24 IT")
    transfers = json.loads(place.itc("transfers", "--format", "json").stdout)
    assert [each["status"] for each in transfers if each["status"] != "paid"] == ["overdue"]
    assert place.script("""
        from settlements.core.years.story import story_day
        print(story_day(), *(step.title for step in ledger.timeline(2026) if step.late))
    """).split() == ["2026-06-26", "March", "2026", "invoiced", "April", "2026", "invoiced"]
    types = place.event_types()
    assert [
        types.count(each) for each in ("dispute.upheld", "year.closed", "report.published")
    ] == [1, 1, 1]
    assert types.index("dual_control.started") < types.index("year.opened")
    assert types.count("joint_act.proposed") == types.count("joint_act.countersigned") > 0


def test_the_demo_prints_a_login_for_each_role_and_each_has_work_waiting(demo):
    assert re.fullmatch(r"http://localhost:\d+", demo.url)
    overseers = "admin", "commission", "commission-2", "auditor"
    for name in (*overseers, "tso-at-1", "tso-at-2", "regulator-at"):
        assert re.search(rf"{name} +{re.escape(demo.users[name]['password'])}", demo.printed)
        assert call(demo, name, "me/tasks/")["count"]
    with urllib.request.urlopen(f"{demo.url}/healthz") as answer:
        assert (answer.headers["Server"], json.load(answer)) == ("gunicorn", {"status": "ok"})


def test_the_manuals_example_submits_a_month(demo, tmp_path):
    example = re.search(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.S)[1]
    given = os.environ | {"URL": demo.url, "TOKEN": demo.users["tso-ch-1"]["token"]}
    subprocess.run(["bash", "-eo", "pipefail", "-c", example], env=given, cwd=tmp_path, check=True)
    (sent,) = call(demo, "tso-ch-2", "submissions/?year=2026&month=5")["results"]
    assert call(demo, "tso-ch-2", f"submissions/{sent['id']}/")["values"][0]["after"] == str(
        6500 * 744
    )


@pytest.fixture(scope="module")
def toured(demo, chromium):
    made = call(demo, "admin", "collectives/", party="CZ", operators=["North", "South"], year=2026)
    mapping = call(demo, "admin", "areas/mappings/", area="Atlantis", party="CZ")
    joint_act = f"joint-acts/{mapping['receipt']['seq']}/"
    call(demo, "commission-2", f"{joint_act}countersign/", digest=mapping["digest"])
    # A joint act and a login that still wait for their second person.
    call(demo, "admin", "areas/mappings/", area="Lemuria", party="CZ")
    changed = call(demo, "tso-sk-2", "me/")["id"]
    call(demo, "admin", f"users/{changed}/amend/", name="Another (synthetic)", email="")
    call(demo, "tso-sk-2", "access-requests/", post=True)
    differing = call(demo, "tso-cz-1", "years/2026/disagreements/")["results"][0]
    border = {name: differing[name] for name in ("year", "month", "series", "digest")}
    call(demo, "tso-cz-1", "accords/", **border, value="mean", reason="Neither meter is sure.")
    call(demo, "tso-cz-2", "what-ifs/", year=2025, method="ec-2005")
    losses = "submissions/?year=2026&kind=transit_losses&approval=approved"
    starts = (
        *(
            "/",
            "/years/2025/runs/",
            "/years/2025/what-ifs/",
            "/years/2025/",
            f"/collectives/{made['receipt']['seq']}/",
        ),
        f"/submissions/{call(demo, 'tso-cz-1', losses)['results'][0]['id']}/",
    )
    overdue = call(demo, "tso-at-1", "transfers/?status=overdue")["results"][0]["reference"]
    tariffs = call(demo, "tso-at-1", "submissions/?kind=tariffs")["results"][0]["id"]
    austrian = [f"/transfers/{overdue}/", "/years/2025/congestion/", "/years/2026/tariffs/"]
    paid = call(demo, "tso-at-1", "transfers/?status=paid")["results"][0]["reference"]
    austrian += [f"/submissions/{tariffs}/", f"/transfers/{paid}/"]
    upload = demo.place.script("""
        from auditing import files
        from settlements.inputs.submissions.models import Submission
        sent = Submission.objects.filter(kind="snapshots", year=2026).latest("pk")
        slot = {name: getattr(sent, name) for name in ("year", "party", "basis", "month")}
        file = {"file_name": sent.upload_name, "content": files.get(sent.upload_file)}
        print(ledger.submit_snapshots(actor=sent.approval.author, **slot, **file, in_jobs=True).seq)
    """)
    austrian.append(f"/snapshot-uploads/{upload}/")
    inspector, visited = Inspector(), []
    Person(chromium, demo, inspector).go("/").follow("Forgotten")
    for name in ("tso-cz-2", "tso-at-1", "regulator-cz", "commission", "admin"):
        person = Person(chromium, demo, inspector).log_in(name, demo.users[name]["password"])
        own = austrian if name == "tso-at-1" else starts
        visited += [(name, path) for path in person.tour(*own)]
        person.page.close()
    return inspector, visited


def test_every_page_is_accessible_fits_a_phone_and_keeps_to_the_policy(toured):
    inspector, _ = toured
    assert inspector.faults == []
    assert {each.name for each in urlpatterns} - inspector.routes <= DOWNLOADS | ELSEWHERE


def test_no_page_makes_a_query_for_each_party_or_row(demo, toured):
    """With 21 parties and pages of 50 rows, such a query would repeat more often than allowed."""
    (visited := demo.place.folder / "visited.json").write_text(json.dumps(toured[1]))
    counted = demo.place.script(f"""
        import collections, json
        from django.db import connection
        from django.test import Client
        from settlements.core.access.models import User

        counts = []
        for username, path in json.load(open({str(visited)!r})):
            client, statements = Client(headers={{"host": "localhost"}}), collections.Counter()
            backend = "django.contrib.auth.backends.ModelBackend"
            client.force_login(User.objects.get(username=username), backend)

            def count(execute, sql, *rest):
                statements[sql] += 1
                return execute(sql, *rest)

            with connection.execute_wrapper(count):
                assert client.get(path, follow=True).status_code == 200, path
            counts.append([path, statements.total(), max(statements.values(), default=0)])
        print(json.dumps(counts))
    """)
    assert [
        each for each in json.loads(counted) if each[1] > MAX_QUERIES or each[2] > MAX_REPEATS
    ] == []


@pytest.mark.parametrize("username", ["tso-cz-1", "regulator-cz", "commission", "admin"])
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_document(
    demo, username, tmp_path
):
    submission = call(demo, "tso-cz-1", "submissions/?kind=flows")["results"][0]
    known = {
        "year": 2026,
        "party": "CZ",
        "regulator": "CZ",
        "item": "net_flow",
        "run_id": call(demo, username, "runs/?stage=final")["results"][0]["id"],
        "submission_id": submission["id"],
        "invoice_id": call(demo, "tso-cz-1", "invoices/")["results"][0]["id"],
        "user": call(demo, "tso-at-1", "me/")["id"]
        if username != "admin"
        else call(demo, "auditor", "me/")["id"],
    }
    # Real ids in the paths, so that requests get past "not found". The second pass makes its own.
    settings = [
        "[parameters]\n" + "".join(f'"path.{k}" = {json.dumps(v)}\n' for k, v in known.items())
    ]
    # Other roles' commands are refused before their input is read, as test_every_route.py shows.
    role = demo.users[username]["role"]
    others = [each.name for each in commands_in(ledger) if role not in each.roles]
    left_out = "|".join(["revoke_token", "start_verification", *others])
    for text in settings + [""] * (username == "admin"):
        (tmp_path / "schemathesis.toml").write_text(text)
        command = [
            *(Path(sys.executable).parent / "schemathesis", "run", f"{demo.url}/api/v1/schema/"),
            *("--header", f"Authorization: Bearer {demo.users[username]['token']}"),
            *(
                "--checks",
                "not_a_server_error,response_schema_conformance,content_type_conformance",
            ),
            *("--phases", "fuzzing", "--mode", "all", "--max-examples", "12", "--seed", "1"),
            *("--exclude-operation-id-regex", f"^({left_out})$"),
            *("--suppress-health-check", "all", "--no-color"),
        ]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE_S
        )
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
        assert int(re.search(r"Tested: (\d+)", done.stdout)[1]) > 80
