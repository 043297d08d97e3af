"""A full disk or a kill leaves earlier results whole, and an input is never overwritten."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from vendange import InputError
from vendange._common.writing import put_right, refuse_overwrite, write_file, write_files

NAMES = "plan.json", "report.html"


@pytest.fixture
def earlier(tmp_path):
    files = tmp_path / "plan.json", tmp_path / "report.html"
    write_files(tmp_path, dict.fromkeys(NAMES, "earlier"))
    return files


def test_text_is_written_as_utf_8_into_new_folders(tmp_path):
    write_file(tmp_path / "a" / "b" / "c.txt", "côte\n")
    assert [p.read_bytes() for p in (tmp_path / "a" / "b").iterdir()] == [b"c\xc3\xb4te\n"]


def test_a_disk_that_fills_at_the_second_file_changes_neither(earlier, tmp_path, monkeypatch):
    synced = []

    def fsync(descriptor):
        if synced:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        synced.append(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=r"report\.html: cannot be written \(No space"):
        write_files(tmp_path, dict.fromkeys(NAMES, "later"))
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        earlier, "earlier"
    )


def test_a_kill_in_the_middle_of_a_write_changes_nothing(earlier):
    # The system kills the child as its second file passes 1,000 bytes.
    script = """
import resource, signal, sys
from pathlib import Path
from vendange._common.writing import put_right, refuse_overwrite, write_file, write_files

NAMES = "plan.json", "report.html"
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
write_files(Path(sys.argv[1]).parent, {"plan.json": "later", "report.html": "later" * 10_000})
"""
    assert subprocess.run([sys.executable, "-c", script, *earlier]).returncode == -signal.SIGXFSZ
    assert [path.read_text() for path in earlier] == ["earlier", "earlier"]


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_not_overwritten_under_any_name(link, earlier, tmp_path):
    source = earlier[1]
    if link:
        link(earlier[1], source := tmp_path / "alias")
    with pytest.raises(InputError, match="is an input"):
        refuse_overwrite(earlier, [source])


def test_a_folder_in_the_way_is_an_error_that_changes_nothing(earlier, tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_files(tmp_path, {"plan.json": "later", "folder": "later"})
    assert earlier[0].read_text() == "earlier"


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
def test_a_file_that_cannot_be_replaced_undoes_all_that_went_before(fault, earlier, tmp_path):
    def refuse(draft, target):
        if target == earlier[1]:
            raise fault
        os.rename(draft, target)  # noqa: PTH104

    (tmp_path / "replan-1").mkdir()
    before = {path: path.is_file() and path.read_text() for path in tmp_path.rglob("*")}
    files = dict.fromkeys(["new/file", *NAMES], "later")
    with pytest.MonkeyPatch.context() as patch, pytest.raises((InputError, type(fault))) as raised:
        patch.setattr(os, "replace", refuse)
        write_files(tmp_path, files, moves={"replan-1": "old/replan-1"})

    assert {path: path.is_file() and path.read_text() for path in tmp_path.rglob("*")} == before
    if isinstance(fault, OSError):
        assert "report.html: cannot be written (In use)" in str(raised.value)
        assert "close it" in str(raised.value)


def test_a_journal_that_came_by_mail_moves_nothing_outside_its_folder(earlier, tmp_path):
    drafts = tmp_path / "day" / ".drafts"
    drafts.mkdir(parents=True)
    (drafts / "new-1").touch()
    renames = '[["taken", "../plan.json"], [".drafts/new-1", "report.html"]]'
    (drafts / "renames.json").write_text(renames)

    assert put_right(drafts) == []
    assert earlier[0].read_text() == "earlier"
