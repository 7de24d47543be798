"""A ledger whose series the first readers misread stays whole, and can be mended."""

import json

import pytest

from tests.slow.ledgers.test_stored_formats import stored

# The ledger has exports in UTC that were read in Brussels time, alone and in batches, capacities
# that were read as flows, and two mappings of one area. January's flows are invoiced.
JANUARY_FLOWS, JANUARY_RUN, BATCH = 82, 84, 101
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
    assert printed[3:] == ["1 2", "1 2"]
    place.itc("verify", "--recompute")
