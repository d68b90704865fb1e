"""The update drill: real bundles, a loopback web server, the real updater and the real daemon."""

import functools
from contextlib import contextmanager, suppress
from importlib import metadata

import pytest
from packaging.requirements import Requirement

pytest.register_assert_rewrite("tests.drill.box", "tests.drill.owner")

from tests.drill.box import Box  # noqa: E402
from tests.drill.owner import Owner, Server, build, serving  # noqa: E402
from tests.drill.releases import NEW, OLD, PATCHES  # noqa: E402
from tests.support.first_release import first_wheel  # noqa: E402
from tests.support.wheels import make_environment, make_wheel  # noqa: E402

UPDATER_NEEDS = ("tuf", "cryptography", "packaging", "pip")


def _link_library(name, folder):
    library = metadata.distribution(name)
    for top in {file.parts[0] for file in library.files} - {"..", "__pycache__"}:
        with suppress(FileExistsError):
            (folder / top).symlink_to(library.locate_file(top))
    for needed in map(Requirement, library.requires or ()):
        if needed.marker is None or needed.marker.evaluate({"extra": ""}):
            _link_library(needed.name, folder)


def _updater_environment(path, wheel):
    """As on a box, it has the updater's libraries and none of the daemon's."""
    make_environment(path, wheel)
    for name in UPDATER_NEEDS:
        _link_library(name, next(path.glob("lib/*/site-packages")))
    return path


@pytest.fixture(scope="session")
def updater_env(tmp_path_factory):
    folder = tmp_path_factory.mktemp("updater")
    return _updater_environment(folder / "env", make_wheel(folder, OLD, borrow=False))


@pytest.fixture(scope="session")
def old_slot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slot")
    return make_environment(folder / "env", make_wheel(folder, OLD))


@pytest.fixture(scope="session")
def bundle(tmp_path_factory):
    @functools.cache
    def bundle(kind="good", version=NEW):
        return build(make_wheel(tmp_path_factory.mktemp("bundle"), version, PATCHES[kind]))

    return bundle


@pytest.fixture(autouse=True)
def _no_real_service(monkeypatch):
    for name in ("STATE_DIRECTORY", "RUNTIME_DIRECTORY", "CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1", prepend=",")


@pytest.fixture
def owner(tmp_path):
    return Owner(tmp_path / "owner")


@pytest.fixture
def server(owner):
    with serving(Server(owner.repo)) as server:
        yield server


@contextmanager
def _running_box(folder, updater_env, slot, owner, server):
    box = Box(folder, updater_env, server.url, owner.repo / "metadata/1.root.json")
    box.copy_slot(slot, "a")
    try:
        with serving(box.service):
            box.boot()
            yield box
    finally:
        box.service.kill()
    print(box.service.log.read_text())


@pytest.fixture
def box(tmp_path, updater_env, old_slot, owner, server):
    """It runs OLD from slot a, beside an occupied bed."""
    with _running_box(tmp_path / "box", updater_env, old_slot, owner, server) as box:
        yield box


@pytest.fixture
def first_release_box(tmp_path, owner, server):
    """Like `box`, but its updater and slot a are the first release."""
    wheel = first_wheel()
    updater_env = _updater_environment(tmp_path / "updater", wheel)
    slot = make_environment(tmp_path / "slot", wheel, borrow=True)
    with _running_box(tmp_path / "box", updater_env, slot, owner, server) as box:
        yield box
