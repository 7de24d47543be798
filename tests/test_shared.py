"""What a test on real cases does where they are absent."""

import pytest

from tests import shared


def test_without_the_folder_a_test_is_skipped_even_in_ci(tmp_path, monkeypatch):
    monkeypatch.setenv("CI", "true")
    monkeypatch.setattr(shared, "SHARED", tmp_path / "shared")
    with pytest.raises(pytest.skip.Exception, match="is not beside this checkout"):
        shared.shared("cases/six-bus")


def test_with_the_folder_a_missing_file_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(shared, "SHARED", tmp_path)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as caught:
        shared.shared("cases/six-bus")
    assert (caught.type, caught.value.msg) == (
        pytest.fail.Exception,
        "../shared has no cases/six-bus.",
    )
