"""Past a stated limit a file is refused, before the work that the limit guards."""

import zipfile
from unittest.mock import patch

import pytest

from calculations.tables import limits
from tests.calculations.entsoe import (
    document,
    inspected,
    own_wide,
    period,
    rows_of,
    time_series,
    zipped,
)
from tests.calculations.examples import START, refusal

TABLE = own_wide(rows_of(START, [[{"FR>BE": 1}]] * 3))
XML = document(time_series("FR>BE", period(START, 60, {1: 5})))


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_FILE_BYTES", TABLE, "the file is over"),
        ("MAX_XML_BYTES", XML, "the XML is over"),
        ("MAX_FILES", zipped(dict.fromkeys("abc", TABLE)), "the zip has 3 files"),
        ("MAX_READINGS", zipped(dict.fromkeys("abc", TABLE)), "or 2 readings"),
    ],
)
def test_each_limit_refuses_what_is_otherwise_read(monkeypatch, limit, content, cause):
    assert inspected(content)[0]
    monkeypatch.setattr(limits, limit, 2)
    assert cause in refusal(inspected, content)


def test_a_zip_that_unpacks_too_far_is_refused_before_any_of_it_is_unpacked(monkeypatch):
    content = zipped({"a.csv": TABLE, "b.csv": b"\n" * 2**20})
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with patch.object(zipfile.ZipFile, "open") as unpack:
        assert "the zip unpacks to over 1 MiB" in refusal(inspected, content)
    unpack.assert_not_called()


def test_a_zip_that_understates_its_size_is_refused():
    content = bytearray(zipped({"a.csv": TABLE + b"\n" * 2**20}))
    size = content.index(b"PK\x01\x02") + 24
    content[size : size + 4] = len(TABLE).to_bytes(4, "little")
    assert "the file is damaged" in refusal(inspected, bytes(content))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"inner.zip": zipped({"a.csv": TABLE})}), "a zip within a zip is not read"),
        (zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2), "an unusual compression"),
        (zipped({}), "the zip has 0 files"),
        (zipped({"a.csv": TABLE, "notes.txt": "Dear colleague"}), "file.csv/notes.txt: "),
    ],
)
def test_nothing_in_a_zip_is_passed_over(content, cause):
    assert cause in refusal(inspected, content)


def test_too_many_rows_are_refused():
    assert "more than 20,000,000 lines" in refusal(inspected, TABLE + b"\n" * limits.MAX_ROWS)


def test_a_few_bytes_of_xml_cannot_stand_for_centuries_of_readings():
    century = period(START, 15, {1: 5}, 3_500_000)
    content = document(time_series("FR>BE", *[century] * 1000, curve="A03"))
    assert "the XML holds over 20,000,000 readings" in refusal(inspected, content)


def test_deep_xml_is_refused():
    content = XML.replace(b"<type>", b"<a>" * 100_000 + b"<type>")
    assert "line 3: the XML is nested more than 16 deep" in refusal(inspected, content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"5"', 'SYSTEM "{file}"'])
def test_no_entity_is_expanded(tmp_path, entity, encoding):
    (file := tmp_path / "five").write_text("5")
    declared = f"?>\n<!DOCTYPE x [<!ENTITY five {entity.format(file=file.as_uri())}>]>"
    content = XML.decode().replace("?>", declared).replace(">5<", ">&five;<")
    assert "with a DOCTYPE is not read" in refusal(inspected, content.encode(encoding))
    assert inspected(XML.decode().encode(encoding))[0] == {"FR>BE": {"2024-03-01T00:00Z": 5}}
