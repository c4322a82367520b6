import os

import pytest

from karvan.instances.errors import InputError
from karvan.instances.text.files import ensure_writable, read_text, write_text


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_behind(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "plan", "old")
    ensure_writable(tmp_path / "other")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="plan: cannot be written: No space left"):
        write_text(tmp_path / "plan", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan", "old")]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("plan")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "plan").read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [("missing/plan", "does not exist"), (".", "is a folder")])
def test_an_unwritable_path_fails_early(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        ensure_writable(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Bäckerei Müller", "cp1252"),
        ("São João", "cp1252"),
        ("انبار", "cp1256"),
        ("سوپر گل", "cp1256"),
        ("Склад, Школа", "cp1251"),
        ("فروشگاه بزرگ تهران", "cp1256"),
        ("北京市朝阳区中心超市", "gb18030"),
    ],
)
def test_a_code_page_is_guessed_aloud(tmp_path, text, encoding):
    (tmp_path / "names").write_bytes(text.encode(encoding))
    with pytest.warns(UserWarning, match=encoding):
        assert read_text(tmp_path / "names") == text


def test_a_stray_byte_does_not_spoil_the_other_names(tmp_path):
    (tmp_path / "names").write_bytes("تهران, caf".encode() + b"\xe9")
    with pytest.warns(UserWarning, match="some letters of cp1252"):
        assert read_text(tmp_path / "names") == "تهران, café"


def test_missing_and_binary_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="image: cannot be read"):
        read_text(tmp_path / "image")
    (tmp_path / "image").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path / "image")
