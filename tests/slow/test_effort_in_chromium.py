"""How many forms the work takes.

A form is counted for every POST that a person's browser sends, even one that is refused. For the
administrator, logging in and setting up an authenticator count too.
"""

import csv
import re
from contextlib import contextmanager
from urllib.parse import urlsplit

from tests.setup_workbook import rows_of, workbook
from tests.slow.person import PASSWORD, Inspector, Person
from tests.slow.server import served
from tests.world import SERIES_MW
from tests.world import csv as series_file


@contextmanager
def forms_sent_by(person):
    """Gives a list that gathers the path of each POST."""
    paths = []

    def note(request):
        if request.method == "POST":
            paths.append(urlsplit(request.url).path)

    person.page.context.on("request", note)
    try:
        yield paths
    finally:
        person.page.context.remove_listener("request", note)


def with_issuer_and_people(starting_list):
    """Two people for each TSO and for the Commission, and one for each regulator."""
    sheets = rows_of(starting_list)
    posts = [("TSO", row[0], n) for row in sheets["Parties"] if row[2] == "yes" for n in (1, 2)]
    posts += [("Regulator", row[0], 1) for row in sheets["Regulators"][1:]]
    posts += [("Commission", "", n) for n in (1, 2)]
    people = [
        [f"Login {code or role} {n}", f"{code or role}{n}@example.org".lower(), role, code]
        for role, code, n in posts
    ]
    return workbook(starting_list, Issuer=[["Test Fund", "1 Test Street"]], People=people)


def set_up_europe(admin, folder):
    """Gives each new login's link, by its username."""
    admin.open("Home").follow("from one workbook")
    assert "People" in rows_of(admin.download("Empty template"))
    starting_list = admin.download("Starting list of Europe")
    (file := folder / "setup.xlsx").write_bytes(with_issuer_and_people(starting_list))
    admin.send("Preview", {"Workbook": file}).sees("Nothing is recorded yet")
    admin.send("Record all of it").sees("The workbook is recorded")
    rows = csv.DictReader(admin.download("csv").decode("utf-8-sig").splitlines())
    return {row["Username"]: row["Link"] for row in rows}


def join(person, username, link):
    passwords = {"New password": PASSWORD, "New password confirmation": PASSWORD}
    return person.go(link).send("Set the password", passwords).log_in(username)


def test_the_administrator_sets_up_35_parties_with_at_most_10_forms(install, chromium, tmp_path):
    place, inspector = install(), Inspector(only={"set_up", "setup_preview"})
    password = place.itc("init").stdout.split()[-1]
    with served(place, "serve") as server:
        admin = Person(chromium, server, inspector)
        with forms_sent_by(admin) as forms:
            links = set_up_europe(admin.log_in("admin", password).enrol(password), tmp_path)
        assert "/setup/" in forms
        assert len(forms) <= 10, forms
        assert len(links) == 35 * 3 + 2
        admin.open("Home").sees("You have no task").open("Parties")
        members = admin.page.locator("#parties .badge", has_text=re.compile("takes part|admitted"))
        assert members.count() == 35

        username = "commission1@example.org"
        commission = join(Person(chromium, server, inspector), username, links[username])
        commission.sees("Approve the terms for")
    assert inspector.faults == []


def test_a_tso_sends_and_confirms_a_month_with_at_most_2_forms(
    install, migrated, chromium, tmp_path
):
    place, inspector = install(migrated), Inspector(only={"submit_batch", "batch"})
    place.script("""
        from tests.web import with_password
        from tests.world import World
        world = World().opened().forecast().authorised()
        for name in ("GR", "GR2"):
            with_password(world, name)
    """)
    paths = {kind: tmp_path / f"{kind}.csv" for party, kind in SERIES_MW if party == "GR"}
    for kind, path in paths.items():
        path.write_bytes(series_file(SERIES_MW["GR", kind], 1))
    with served(place, "serve") as server:
        sender, colleague = (Person(chromium, server, inspector).log_in(e) for e in ("GR", "GR2"))
        colleague.enrol()
        with forms_sent_by(sender) as sent, forms_sent_by(colleague) as confirmed:
            sender.open("Home").follow("flows, load and schedules of GR for January")
            sender.page.get_by_label("Files", exact=True).set_input_files(list(paths.values()))
            sender.send("Submit the files").sees("3 submissions wait for a colleague")
            colleague.open("Home").follow("Confirm batch").send("Confirm the batch")
        assert 0 < len(sent + confirmed) <= 2, sent + confirmed
        assert colleague.page.locator("#submissions .badge", has_text="in force").count() == 3
        assert "of GR for January" not in sender.open("Home").page.inner_text("#tasks")
    assert inspector.faults == []
