"""TUF's own client is the judge of what the owner's commands leave."""

import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest
from tuf.api.exceptions import DownloadHTTPError, ExpiredMetadataError
from tuf.ngclient import FetcherInterface, Updater

from edge.cli import main
from edge.core.durable import replace_file
from edge.update.formats import Bundle, read_channel, write_bundle
from edge.update.owner.ledger import ROLES
from edge.update.owner.repository import create


class Owner(FetcherInterface):
    def __init__(self, home, age_days=0):
        self.home, self.repo, self.keys = home, home / "repo", home / "keys"
        create(self.repo, self.keys, datetime.now(UTC) - timedelta(days=age_days))

    def run(self, *words):
        return main(["release", *map(str, words), "--repo", str(self.repo), "--keys", str(self.keys)])

    def publish(self, version, *words, requirement="vitald"):
        write_bundle(self.home / "b.zip", Bundle(version, "aarch64-cp311", requirement), [])
        return self.run("publish", self.home / "b.zip", *words)

    def lose(self, *roles):
        for role in roles:
            min(self.keys.glob(f"{role}-*")).unlink()

    def _fetch(self, url):
        path = self.repo / url.removeprefix("repo:/")
        if not path.exists():
            raise DownloadHTTPError(url, 404)
        return iter([path.read_bytes()])

    def seen(self):
        box, root = str(self.home / "box"), (self.repo / "metadata/1.root.json").read_bytes()
        client = Updater(box, "repo:/metadata", box, "repo:/targets", self, bootstrap=root)
        if not (target := client.get_targetinfo("channels/stable.json")):
            return {}
        client.download_target(target, str(self.home / "channel"))
        return {each.version: each.percent for each in read_channel((self.home / "channel").read_bytes())}


def test_shares_change_and_content_does_not(tmp_path):
    owner = Owner(tmp_path)
    owner.lose("root", "root")
    for words, percent in ((["--percent", 10], 10), ([], 10), (["--percent", 0], 0)):
        assert owner.publish("1.0", *words) == 0
        assert owner.seen() == {"1.0": percent}
    assert owner.publish("1.0", requirement="vitald[pi]") == 2
    assert owner.publish("1.0", "--percent", "nan") == 2
    assert owner.run("init") == 2


def test_history_is_bounded_and_keeps_the_release_for_all(tmp_path):
    owner = Owner(tmp_path)
    for minor in range(14):
        owner.publish(f"1.{minor}", "--percent", 5 if minor else 100)
    assert set(owner.seen()) == {f"1.{minor}" for minor in (0, *range(4, 14))}
    assert len(list(owner.repo.glob("metadata/*"))) == 8


def test_cron_renews_with_two_keys(tmp_path):
    owner = Owner(tmp_path, age_days=300)
    owner.lose("root", "root", "targets")
    with pytest.raises(ExpiredMetadataError):
        owner.seen()
    assert owner.run("renew") == 0
    assert owner.seen() == {}


@pytest.mark.parametrize("role", ROLES)
def test_a_lost_key_is_replaced_with_no_broken_moment(tmp_path, monkeypatch, role):
    owner = Owner(tmp_path)
    owner.publish("1.0")
    owner.lose(role)

    def checked(*arguments):
        replace_file(*arguments)
        assert owner.seen() == {"1.0": 100}

    with monkeypatch.context() as patch:
        patch.setattr("edge.update.owner.site.replace_file", checked)
        assert owner.run("rotate", role) == 0
    assert owner.publish("1.1") == 0
    assert "1.1" in owner.seen()


def test_one_root_key_replaces_a_lost_folder(tmp_path):
    owner = Owner(tmp_path)
    owner.publish("1.0")
    owner.lose("root", "targets", "snapshot", "timestamp")
    (owner.keys / "ledger.json").unlink()
    assert owner.run("rotate", "targets", "snapshot", "timestamp") == 0
    assert owner.seen() == {"1.0": 100}


def test_altered_metadata_is_mended_and_not_signed(tmp_path):
    owner = Owner(tmp_path)
    owner.publish("1.0")
    path = owner.repo / "metadata/2.targets.json"
    altered = json.loads(path.read_text())
    altered["signed"]["targets"] = {}
    path.write_text(json.dumps(altered))
    assert owner.run("status") == 1
    assert owner.run("renew") == 0
    assert owner.seen() == {"1.0": 100}


def test_rotation_undoes_what_a_copy_of_the_keys_published(tmp_path):
    owner = Owner(tmp_path)
    owner.publish("1.0")
    own, owner.keys = owner.keys, shutil.copytree(owner.keys, tmp_path / "copy")
    owner.publish("6.6")
    assert "6.6" in owner.seen()
    owner.keys = own
    assert owner.run("rotate", "targets") == 0
    assert owner.seen() == {"1.0": 100}
    owner.keys = Owner(tmp_path / "other").keys
    assert owner.run("renew") == 2
