"""A full disk or a kill leaves earlier results whole, and an input is never overwritten."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path, PureWindowsPath

import pytest

from vendange import InputError
from vendange._common import writing
from vendange._common.file_names import refuse_on_windows
from vendange._common.writing import (
    put_right,
    refuse_overwrite,
    writable_folder,
    write_file,
    write_files,
)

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
    # The child dies with its second file half written.
    script = """
import os, sys
from pathlib import Path
from vendange._common.writing import write_files

def fsync(descriptor):
    if os.fstat(descriptor).st_size > 1000:
        os.ftruncate(descriptor, 1000)
        os._exit(9)

os.fsync = fsync
write_files(Path(sys.argv[1]).parent, {"plan.json": "later", "report.html": "later" * 10_000})
"""
    assert subprocess.run([sys.executable, "-c", script, *earlier]).returncode == 9
    assert [path.read_text() for path in earlier] == ["earlier", "earlier"]


# Windows refuses most users a symbolic link.
@pytest.mark.parametrize("link", [None, os.link] + [os.symlink] * (os.name == "posix"))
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
    real = os.replace

    def refuse(draft, target):
        if target == earlier[1]:
            raise fault
        real(draft, target)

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


@pytest.fixture
def held(earlier, monkeypatch):
    """The report, open in a reader. On Windows that alone keeps it from being replaced."""
    real = Path.replace

    def replace(old, new):
        if new == earlier[1] and not file.closed:
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 5
            raise error
        return real(old, new)

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", replace)
    with earlier[1].open() as file:
        yield file


def test_a_reader_that_soon_lets_go_is_waited_for(held, earlier, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_PATIENCE_SECONDS", 30)
    threading.Timer(0.3, held.close).start()
    write_files(tmp_path, dict.fromkeys(NAMES, "later"))
    assert [path.read_text() for path in earlier] == ["later", "later"]


def test_a_reader_that_holds_on_changes_nothing(held, earlier, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_PATIENCE_SECONDS", 0.1)
    with pytest.raises(InputError, match=r"report\.html: .* close it"):
        write_files(tmp_path, dict.fromkeys(NAMES, "later"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier", "earlier"]


def test_a_read_only_file_is_named_and_does_not_block_later_writes(earlier, tmp_path, monkeypatch):
    def is_marked(path, folder=None):
        return not os.stat(path, dir_fd=folder).st_mode & 0o200

    def as_on_windows(real):
        def refusing(*paths, **options):
            folder = options.get("dir_fd")
            if (folder or os.path.lexists(paths[-1])) and is_marked(paths[-1], folder):
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **options)

        return refusing

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    monkeypatch.setattr(os, "access", lambda path, _: not is_marked(path))
    earlier[1].chmod(0o444)

    with pytest.raises(InputError, match="marked read-only"):
        write_files(tmp_path, dict.fromkeys(NAMES, "later"), drafts=".drafts")

    earlier[1].chmod(0o644)
    write_files(tmp_path, dict.fromkeys(NAMES, "later"), drafts=".drafts")


@pytest.mark.parametrize(
    "path",
    ["CON", "aux/day", "day/Nul.json", "com1 .csv", "day.", "day /a", "at 6:30", "D:/a?", "a/b:c"],
)
def test_a_name_that_windows_keeps_or_changes_is_refused(path):
    with pytest.raises(InputError, match="Windows does not allow the name"):
        refuse_on_windows(PureWindowsPath("x", path), 0, PureWindowsPath("C:/"), True)


@pytest.mark.parametrize(
    "path",
    [".", "../Côte", "D:day", "D:/console/.drafts", "//nas/farm/day", "//?/C:/" + "a/" * 200],
)
def test_other_names_pass(path):
    refuse_on_windows(PureWindowsPath(path), 60, PureWindowsPath("C:/Users"), False)


def test_a_long_path_is_refused_only_where_windows_limits_it():
    path, here = PureWindowsPath("..", "a" * 200), PureWindowsPath("C:/Users")
    refuse_on_windows(path, 56, here, False)
    refuse_on_windows(path, 57, here, True)
    with pytest.raises(InputError, match="shorter, by 1 or more"):
        refuse_on_windows(path, 57, here, False)


def test_a_drive_that_is_not_there_is_named(monkeypatch):
    if os.name != "nt":
        monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(InputError, match="is not a folder that can be written to"):
        writable_folder(Path("Q:/day"))
