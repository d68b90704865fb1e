"""The folder that the web server shows. Nothing in it is believed without a signature."""

import logging
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from tuf.api.exceptions import RepositoryError
from tuf.api.metadata import Metadata, Root, TargetFile

from edge.core.durable import replace_file
from edge.core.errors import InputError
from edge.update.owner.keys import Keys
from edge.update.owner.ledger import FILE_NAME, ONLINE, Ledger, vouches

log = logging.getLogger(__name__)

KEPT_VERSIONS = 3  # a box in the middle of a check may still ask for the ones before
MAX_METADATA_BYTES = 5_000_000  # what a box will fetch
_ELSEWHERE = "%s %d was signed with another copy of the keys; if that was not you, rotate them"
_FOLDERS = ("metadata", "targets", "targets/channels", "targets/bundles")


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.metadata = folder / "metadata"
        for name in _FOLDERS:
            if (folder / name).is_symlink():
                raise InputError(f"{folder / name} is a link, which could lead anywhere; make it a folder")

    def make_folders(self) -> None:
        for path in (self.folder, *(self.folder / name for name in _FOLDERS)):
            if not path.is_dir():
                path.mkdir(parents=True)
                path.chmod(0o755)  # whatever the umask, the web server must get in

    def target_path(self, target: TargetFile) -> Path:
        return self.folder / "targets" / target.get_prefixed_paths()[0]

    def put_target(self, target: TargetFile, content: bytes) -> None:
        self.make_folders()
        _put(self.target_path(target), content)

    def intact(self, target: TargetFile) -> bool:
        try:
            target.verify_length_and_hashes(_content(self.target_path(target), target.length))
        except RepositoryError:
            return False
        return True

    def catch_up(self, ledger: Ledger) -> None:
        """Take in what another copy of the keys has signed since, trusting only what a box would."""
        first = self._read("root", 1)
        if first and first.signed != ledger.roots[0].signed:
            raise InputError(f"these are not the keys of {self.folder}; check --repo and --keys")
        while (root := self._read("root", ledger.root.version + 1)) and all(
            vouches(signer, "root", root) for signer in (ledger.root, root.signed)
        ):
            if ledger.online:
                log.warning(_ELSEWHERE, "root", root.signed.version)
            ledger.roots.append(root)
        for role, found in self._chain(ledger.root):
            known = ledger.online.get(role)
            if known is None or found.signed.version >= known.signed.version:
                if role == "targets" and known and found.signed != known.signed:
                    log.warning(_ELSEWHERE, role, found.signed.version)
                ledger.online[role] = found

    def at_face_value(self) -> Ledger:
        first = self._read("root", 1)
        ledger = Ledger([first] if first else [])
        if first:
            self.catch_up(ledger)
        if len(ledger.online) < len(ONLINE):
            raise InputError(f"the metadata in {self.folder} is incomplete or altered; renew restores it")
        return ledger

    def recover(self, keys: Keys) -> Ledger:
        """A ledger in place of a lost one, resting on a root that a key at hand has signed."""
        roots: list[Metadata[Root]] = []
        own = 0
        for version in count(1):
            if not (root := self._read("root", version)):
                break
            roots.append(root)
            for signer in keys.signers(root.signed, "root"):
                key = signer.public_key
                if vouches(Root(keys={key.keyid: key}, roles=root.signed.roles), "root", root):
                    own = version
        ledger = Ledger(roots[:own])
        if own:
            self.catch_up(ledger)
        if len(ledger.online) < len(ONLINE):
            raise InputError(
                f"{keys.folder} has no {FILE_NAME}, and no root key that vouches for all of {self.folder}; "
                "check --repo and --keys"
            )
        log.warning("%s is rebuilt from the repository; check `vitald release status`", FILE_NAME)
        return ledger

    def shows(self, ledger: Ledger) -> bool:
        return all(_content(path, len(content)) == content for path, content in self._files(ledger))

    def show(self, ledger: Ledger) -> None:
        """Also mends whatever was altered, or left undone by a command that was killed."""
        self.make_folders()
        for path, content in self._files(ledger):
            _put(path, content)
        self._prune(ledger)

    def _files(self, ledger: Ledger) -> Iterator[tuple[Path, bytes]]:
        """In an order that leaves a whole repository after each."""
        for target in ledger.targets.targets.values():
            if "content" in target.custom:
                yield self.target_path(target), target.custom["content"].encode()
        order: list[Metadata[Any]] = [*ledger.roots, *(ledger.online[role] for role in ONLINE)]
        if len(ledger.roots) > 1 and all(
            vouches(ledger.roots[-2].signed, role, ledger.online[role]) for role in ONLINE
        ):
            # A root that drops a key must wait until nothing on show depends on that key.
            order.append(order.pop(len(ledger.roots) - 1))
        for each in order:
            yield self._path(each.signed.type, each.signed.version), each.to_bytes()

    def _prune(self, ledger: Ledger) -> None:
        for path in self.metadata.iterdir():
            match = re.fullmatch(r"(\d+)\.(targets|snapshot)\.json", path.name)
            if match and int(match[1]) <= ledger.online[match[2]].signed.version - KEPT_VERSIONS:
                path.unlink()
        named = {
            digest.decode()
            for path in self.metadata.glob("*.targets.json")
            for digest in re.findall(rb"[0-9a-f]{64}", _content(path, MAX_METADATA_BYTES))
        }
        for name in ("channels", "bundles"):
            for path in (self.folder / "targets" / name).iterdir():
                if re.match(r"[0-9a-f]{64}\.", path.name) and path.name[:64] not in named:
                    path.unlink()

    def _chain(self, root: Root) -> Iterator[tuple[str, Metadata[Any]]]:
        link = None
        for role in reversed(ONLINE):
            found = self._read(role, link.version if link else 0)
            if not found or not vouches(root, role, found):
                return
            try:
                if link:
                    link.verify_length_and_hashes(found.to_bytes())
            except RepositoryError:
                return
            yield role, found
            if role != "targets":
                link = found.signed.meta["targets.json"] if link else found.signed.snapshot_meta

    def _read(self, role: str, version: int) -> Metadata[Any] | None:
        try:
            found: Metadata[Any] = Metadata.from_bytes(
                _content(self._path(role, version), MAX_METADATA_BYTES)
            )
            _ = found.signed_bytes  # not all JSON has a canonical form
        except RepositoryError:
            return None
        return found if found.signed.type == role and version in (0, found.signed.version) else None

    def _path(self, role: str, version: int) -> Path:
        return self.metadata / ("timestamp.json" if role == "timestamp" else f"{version}.{role}.json")


def _content(path: Path, max_bytes: int) -> bytes:
    """Empty if there is no such file, or it is too long."""
    return path.read_bytes() if path.is_file() and path.stat().st_size <= max_bytes else b""


def _put(path: Path, content: bytes) -> None:
    if _content(path, len(content)) != content:
        replace_file(path, content)
