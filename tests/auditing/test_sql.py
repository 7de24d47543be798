from unittest.mock import Mock

import pytest

from auditing import files
from auditing.models import Event, StoredFile
from auditing.sql import compiled_once

pytestmark = pytest.mark.django_db


def test_a_querys_sql_is_kept_but_not_its_answer():
    build = Mock(wraps=lambda: StoredFile.objects.values_list("sha256"))
    stored = compiled_once(build)
    assert stored() == []
    digest = files.put(b"new")
    assert (stored(), build.call_count) == ([(digest,)], 1)


def test_a_number_that_no_column_can_hold_finds_nothing():
    assert compiled_once(lambda seq: Event.objects.filter(seq=seq).values_list())(10**30) == []
