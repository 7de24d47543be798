"""Large files are stored in blocks, and read whole or in part."""

import random

import pytest

from auditing import files
from auditing.blocks import BLOCK_BYTES
from auditing.errors import HistoryError
from auditing.models import StoredBlock
from tests.database import drop_triggers, sql

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("size", "blocks"),
    [(0, 0), (2 * BLOCK_BYTES, 0), (2 * BLOCK_BYTES + 1, 3), (3 * BLOCK_BYTES, 3)],
)
def test_a_file_is_stored_once_and_comes_back_whole_and_in_parts(size, blocks):
    content = random.Random(size).randbytes(size)
    digest = files.put(content)
    assert (files.put(content), StoredBlock.objects.count()) == (digest, blocks)
    assert files.get(digest) == content
    files.check(digest)
    file = files.opened(digest)
    for start, count in ((BLOCK_BYTES - 3, 9), (5, 2 * BLOCK_BYTES), (max(size - 2, 0), 9)):
        file.seek(start)
        assert file.read(count) == content[start : start + count]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM auditing_storedblock WHERE key LIKE '%%/0000001'",
        "UPDATE auditing_storedblock SET content = 'forged' WHERE key LIKE '%%/0000002'",
        "UPDATE auditing_storedfile SET size_in_blocks = 7",
    ],
)
def test_a_block_that_is_changed_or_gone_is_found(damage):
    digest = files.put(random.Random(1).randbytes(3 * BLOCK_BYTES))
    drop_triggers()
    sql(damage)
    for read in (files.get, files.check):
        with pytest.raises(HistoryError, match="does not match its digest"):
            read(digest)
