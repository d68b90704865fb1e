"""What is refused with a clear reason, while the running release is untouched."""

import io
import shutil
import subprocess
import zipfile
from itertools import chain, repeat

import pytest

from edge.update import formats
from tests.drill.owner import Owner
from tests.drill.releases import NEW, OLD
from tests.support.wheels import make_wheel

FOREIGN = "sparc64-cp311"
# In a mount namespace of the updater's own, a copy of the slots on a small disk stands in their place.
ON_SMALL_DISK = """
home=$1 small=$2 spare_kb=$3; shift 3
mount -t tmpfs -o size=200m tmpfs "$small" && cp -a "$home/." "$small" || exit 99
mount -o remount,size=$(($(du -sk "$small" | cut -f1) + spare_kb))k "$small" || exit 99
mount --bind "$small" "$home" || exit 99
"$@"; status=$?
umount "$home" && diff -r --no-dereference "$home/current/" "$small/current/" || exit 98
[ ! -e "$small/update.json" ] || cp "$small/update.json" "$home"
exit $status
"""


def assert_refused(box, reason, **options):
    with box.undisturbed():
        assert reason in box.update("apply", "--now", status=1, **options)
    facts = box.facts()
    assert (facts["installed"], facts["phase"]) == (OLD, "idle")
    assert reason in facts["result"]


def forged(tmp_path, wheel, platform=None):
    path = tmp_path / "forged.zip"
    formats.write_bundle(path, formats.Bundle(NEW, platform or formats.this_platform(), "vitald"), [wheel])
    return path


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        pytest.param(lambda data: (len(data), [data[:-1], b"\1"]), "bundle has been changed", id="changed"),
        pytest.param(lambda data: (len(data) + 1, [data, b"\0"]), "is oversized", id="a byte too long"),
        pytest.param(lambda data: (None, chain([data], repeat(data))), "is oversized", id="endless"),
        pytest.param(lambda data: (len(data), [data[:99_999]]), "was cut off", id="connection lost"),
        pytest.param(lambda data: (99_999, [data[:99_999]]), "was cut off", id="half uploaded"),
    ],
)
def test_a_spoilt_download(box, owner, server, bundle, spoil, reason):
    owner.run("publish", bundle())
    server.spoil = spoil
    assert_refused(box, reason)
    assert not (box.home / "slots/b").exists()
    assert f"{NEW} is available" in box.update("check")  # the server's fault is not held against it


@pytest.mark.ci
def test_a_wrong_key(box, server, bundle, tmp_path):
    stranger = Owner(tmp_path / "stranger")
    stranger.run("publish", bundle())
    server.folder = stranger.repo
    assert_refused(box, "not signed with a key that this box trusts")
    stranger.run("rotate", "root")
    assert_refused(box, "not signed with a key that this box trusts")
    assert server.downloads == 0


def test_a_key_that_was_rotated_out(box, owner, server, bundle, tmp_path):
    former = Owner(tmp_path / "former")
    for name in ("repo", "keys"):
        shutil.rmtree(getattr(former, name))
        shutil.copytree(getattr(owner, name), getattr(former, name))
    owner.run("rotate", "targets", "snapshot", "timestamp")
    box.update("check")
    former.run("publish", bundle())
    server.folder = former.repo
    assert_refused(box, "not signed with a key that this box trusts")
    assert server.downloads == 0


def test_expired_metadata_until_it_is_renewed(box, owner, bundle):
    owner.run("publish", bundle())
    owner.let_expire()
    assert_refused(box, "the metadata has expired")
    owner.run("renew")
    assert f"{NEW} is available" in box.update("check")


def test_an_older_release(box, owner, server, bundle):
    owner.run("publish", bundle(version="0.9"))
    assert_refused(box, f"offers 0.9, which is older than {OLD}")
    assert server.downloads == 0


def test_replayed_metadata_that_offers_a_withdrawn_release(box, owner, server, bundle, tmp_path):
    owner.run("publish", bundle())
    earlier = shutil.copytree(owner.repo, tmp_path / "earlier")
    owner.run("publish", bundle(), "--percent", 0)
    assert "up to date" in box.update("check")
    server.folder = earlier
    assert_refused(box, "older than what this box has seen")
    assert server.downloads == 0


def test_a_release_for_another_architecture(box, owner, server, tmp_path):
    owner.run("publish", forged(tmp_path, make_wheel(tmp_path, NEW), FOREIGN))
    assert_refused(box, f"wrong architecture or Python: {FOREIGN}")
    assert server.downloads == 0


def test_another_architecture_under_this_ones_name(box, owner, bundle, tmp_path):
    owner.run("publish", bundle())
    owner.sign_instead(NEW, forged(tmp_path, make_wheel(tmp_path, NEW), FOREIGN).read_bytes())
    assert_refused(box, "its bundle has the wrong architecture")


def test_a_bundle_that_is_signed_but_oversized(box, owner, server, bundle):
    owner.run("publish", bundle())
    box.constants["formats.MAX_BUNDLE_BYTES"] = bundle().stat().st_size - 1
    assert_refused(box, "its bundle is oversized")
    assert server.downloads == 0


@pytest.mark.parametrize("holder", ["bundle", "wheel"])
@pytest.mark.parametrize("absolute", [False, True], ids=["relative", "absolute"])
def test_a_path_that_leaves_the_slot(box, owner, bundle, tmp_path, holder, absolute):
    up = "../../" if holder == "bundle" else "../../../../"
    path = str(tmp_path / "escaped") if absolute else f"{up}escaped"
    if holder == "wheel":
        content = io.BytesIO(forged(tmp_path, make_wheel(tmp_path, NEW, {path: "x"})).read_bytes())
    else:
        content = io.BytesIO(bundle().read_bytes())
        with zipfile.ZipFile(content, "a") as archive:
            archive.writestr(path, "x")
    owner.run("publish", bundle())
    owner.sign_instead(NEW, content.getvalue())
    assert_refused(box, "leaves the slot")
    assert not list(tmp_path.rglob("escaped"))
    assert not (box.home / "slots/b").exists()


def test_too_little_disk_for_the_reserve(box, owner, server, bundle):
    owner.run("publish", bundle())
    box.constants["box.slots.SPARE_BYTES"] = shutil.disk_usage(box.home).total
    assert_refused(box, "too little disk")
    assert server.downloads == 0
    assert box.facts()["bad"] == {}


@pytest.mark.parametrize("foreseen", [True, False], ids=["foreseen", "while installing"])
def test_a_disk_that_is_really_too_small(box, owner, bundle, tmp_path, foreseen):
    (tmp_path / "small").mkdir()
    spare_kb = 5 * bundle().stat().st_size // 2048  # for the bundle and its wheels, but not for a slot
    through = ["unshare", "--map-root-user", "--mount", "sh", "-c", ON_SMALL_DISK, "sh"]
    through += [box.home, tmp_path / "small", str(spare_kb)]
    if not shutil.which("unshare") or subprocess.run([*through, "true"], capture_output=True).returncode:
        pytest.skip("mounting is not allowed here")
    if not foreseen:
        box.constants["box.slots.SPARE_BYTES"] = -(10**12)
    owner.run("publish", bundle())
    assert_refused(box, "too little disk" if foreseen else "No space left on device", through=through)
    assert box.facts()["bad"] == {}
