"""A ledger whose series the first readers misread stays whole, and can be mended."""

import json

import pytest

from tests.slow.ledgers.test_stored_formats import notes_in, stored

# The ledger has exports in UTC that were read in Brussels time, alone and in batches, capacities
# that were read as flows, and two mappings of one area. January's flows are invoiced.
JANUARY_FLOWS, JANUARY_RUN, BATCH, JULY_FLOWS = 82, 84, 101, 102
# Two joint acts wait: a substitute that has a reading in the skipped hour, and a third mapping.
SUBSTITUTE, MAPPING = 140, 141


@pytest.mark.sqlite_is_enough
def test_misread_series_recompute_as_they_were_read_and_a_batch_mends_them(tmp_path):
    place = stored(tmp_path, "first-series-reader")
    place.itc("keys", "--adopt")
    place.itc("case", JANUARY_RUN, folder := tmp_path / "january")
    again = json.loads(place.itc("calculate", folder, "--format", "json").stdout)
    assert again["parties"] == json.loads((folder / "expected.json").read_text())["parties"]

    printed = place.script(f"""
        from unittest.mock import patch
        from settlements.clearing.runs.recompute import check_readings
        from settlements.core.parties.area_mapping import overlap_warnings
        from settlements.inputs.batches.queries import get_batch, sorting_of
        from settlements.inputs.submissions import national
        from settlements.inputs.submissions.queries import get_submission
        from tests.control import about
        from tests.world import World

        world = World.found()
        with patch.object(national, "FIRST_READER_VERSION", 2):
            print(len(list(check_readings())))
        for act in ({SUBSTITUTE}, {MAPPING}):
            ledger.countersign(actor=world["commission2"], **about(ledger.countersign, act))
        print(len(overlap_warnings()), overlap_warnings()[0])

        january = get_submission({JANUARY_FLOWS})
        name, content = national.upload_of(january)
        batch = ledger.submit_batch(actor=world["CZ"], party="CZ", file_name=name, content=content)
        print(*ledger.submission_status(batch.seq + 1).notes)
        print(*(sorting_of(get_batch(each)).reader_version for each in ({BATCH}, batch.seq)))
        print(*map(national.reader_version_of, [january, get_submission(batch.seq + 1)]))
    """).splitlines()
    # Today's readers would give other hours for these uploads, or refuse them.
    assert printed[0] == "6"
    assert printed[1].startswith("3 Mapping 69, of BOHEMIA to CZ from 2025-01-01, overlaps mapping")
    assert f"Older readers read submission {JANUARY_FLOWS}" in printed[2]
    assert "So its times are taken as UTC" in printed[2]
    assert printed[3:] == ["1 3", "1 3"]
    place.itc("verify", "--recompute")


@pytest.mark.sqlite_is_enough
def test_recomputing_notes_each_misread_upload_until_it_is_mended_and_fails_no_check(tmp_path):
    place = stored(tmp_path, "first-series-reader")
    assert notes_in(place.itc("verify")) == []
    printed = notes_in(place.itc("verify", "--recompute"))
    notes = {int(each.split()[2]): each for each in printed}
    # October's second version waits for a colleague, so both are named.
    assert list(notes) == [JANUARY_FLOWS, 97, 100, JULY_FLOWS, 103, 108]
    assert f"Run {JANUARY_RUN} (the provisional run for January 2025) rests" in notes[JANUARY_FLOWS]
    assert "refuses it. flows.csv, line 700" in notes[97]
    assert "this holds capacities" in notes[100]
    assert notes[JULY_FLOWS] == (
        "Note: submission 102 (flows of CZ for July 2025, version 1), from files.zip: today's "
        "reader gives other figures for 74 hourly values of CZ>HU, first 1 July 2025 00:00 CEST. "
        "Sending the file again, as a batch, mends it."
    )

    place.itc("keys", "--adopt")
    portal, resent, mended = map(
        json.loads,
        place.script(f"""
        import json
        from settlements.inputs.submissions.national import upload_of
        from settlements.inputs.submissions.queries import get_submission
        from settlements.oversight.audits.checks import recomputing_notes
        from settlements.oversight.audits.job import verify
        from settlements.oversight.audits.models import Verification
        from tests.world import World

        world = World.found()
        asked = Verification.objects.create(requester_id=world["auditor"], recompute=True)
        verify(asked.pk)
        asked.refresh_from_db()
        print(json.dumps([asked.passed, asked.remarks]))

        name, content = upload_of(get_submission({JANUARY_FLOWS}))
        batch = ledger.submit_batch(actor=world["CZ"], party="CZ", file_name=name, content=content)
        world.confirm("CZ", batch.seq + 1)
        print(json.dumps(recomputing_notes()))
        world.confirm("CZ", world.submit("CZ", "flows", 1))
        print(json.dumps(recomputing_notes()))
    """).splitlines(),
    )
    assert portal[0] is True
    of_seals = ["Checked 0 seals and 0 time stamps.", "Documents from before there were seals: 3."]
    assert portal[1][2:] == [*of_seals, *printed]
    # The export lacks January's first hour, so the batch keeps that from the misread version.
    assert [each for each in resent if each in printed] == printed[1:]
    assert any(f"it builds on submission {JANUARY_FLOWS}, which" in each for each in resent)
    assert mended == printed[1:]
