"""A ledger whose CGMES models the first reader misread stays whole, and settles on them no more."""

import json

import pytest

from tests.slow.ledgers.test_stored_formats import notes_in, stored

# January's model has no SSH profile, and is invoiced. February's has two hours.
JANUARY, FEBRUARY = 90, 120
# The Commission's substitute for March's model waits for a second person.
WAITING = 157


@pytest.mark.sqlite_is_enough
def test_old_runs_recompute_and_export_while_a_new_run_refuses_a_misread_model(tmp_path):
    place = stored(tmp_path, "first-reader")
    january, february = notes_in(place.itc("verify", "--recompute"))
    assert "(snapshots of CZ for January 2025, version 1), from m.zip: today's reader" in january
    assert "its SSH profile is missing" in january
    assert january.endswith("(the provisional run for January 2025) rests on it, and is invoiced.")
    assert "two SSH profiles" in february
    assert f"Sending the file again, with that put right, mends it. Run {FEBRUARY} " in february
    place.itc("keys", "--adopt")

    place.itc("case", FEBRUARY, folder := tmp_path / "february")
    again = place.itc("calculate", folder, "--format", "json")
    expected = json.loads((folder / "expected.json").read_text())
    assert json.loads(again.stdout)["parties"] == expected["parties"]
    assert "read by version 1 of the reader" in again.stderr
    listed = folder / "snapshots.csv"
    rows = [row.rpartition(",")[0] for row in listed.read_text().splitlines()]
    listed.write_text("\n".join(rows))
    assert "two SSH profiles" in place.itc("calculate", folder, status=2).stderr

    printed = place.script(f"""
        from settlements.clearing.runs.queries import get_run
        from settlements.clearing.runs.snapshot_jobs import snapshots_solved
        from settlements.inputs.submissions.models import Submission
        from settlements.inputs.submissions.national import reader_version_of
        from tests.control import about
        from tests.installation import ROOT
        from tests.world import World, models

        print(snapshots_solved(get_run({JANUARY})), bool(ledger.run_status({FEBRUARY}).stale))
        world = World.found()
        ledger.countersign(actor=world["commission2"], **about(ledger.countersign, {WAITING}))
        world.confirm("CZ", world.submit("CZ", "load", 2, mw={{"CZ": 1001}}))
        print(ledger.run_status(world.run("provisional", 2)).detail)
        whole = (ROOT / "tests/fixtures/cgmes/cgmes-zipped-profiles.zip").read_bytes()
        world.snapshots(2, models({{"model.zip": whole}}))
        result = ledger.run_status(world.run("provisional", 2)).result
        print(result.parties[2].line("transit_losses").quantity_mwh)
        print(*map(reader_version_of, Submission.objects.filter(kind="snapshots").order_by("pk")))
    """).splitlines()
    assert printed[0] == "(1, 1) False"
    assert "two SSH profiles" in printed[1]
    assert printed[2:] == [str(int(672 * 2.25)), "1 1 1 3"]
    # February is mended. The older reader also took March's substitute, but that model is whole.
    assert notes_in(place.itc("verify", "--recompute")) == [january]
