import os

import pytest

from edge.cli.output import created
from edge.core.errors import InputError


def write(path, **options):
    with created(path, **options) as file:
        file.write(b"new")


def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / ("n" * 255)
    path.write_bytes(b"old")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt), created(path, force=True) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]
    write(path, force=True)
    assert path.read_bytes() == b"new" and path.stat().st_mode & 0o777 == 0o600


def test_refusals_name_their_cause(tmp_path):
    source, link = tmp_path / "source", tmp_path / "link"
    source.write_bytes(b"old")
    link.symlink_to(source)
    for path, options, message in [
        (source, {"force": False}, "--force"),
        (source, {"force": True, "source": link}, "being read"),
        (tmp_path, {"force": True}, "not an ordinary file"),
        (tmp_path / "none" / "out", {"force": True}, "no folder"),
        (tmp_path / ("n" * 300), {"force": True}, "too long"),
    ]:
        with pytest.raises(InputError, match=message):
            write(path, **options)
    assert source.read_bytes() == b"old"


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "out"
    with pytest.raises(InputError, match="exists"), created(path, force=False):
        write(path, force=False)
    assert path.read_bytes() == b"new"


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_under_sudo_the_file_is_the_callers(tmp_path, monkeypatch):
    monkeypatch.setenv("SUDO_UID", "1234")
    monkeypatch.setenv("SUDO_GID", "567")
    write(tmp_path / "out", force=False)
    status = (tmp_path / "out").stat()
    assert (status.st_uid, status.st_gid) == (1234, 567)
