"""The private keys that are at hand: one Ed25519 key a file, named by its role and its id."""

from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from securesystemslib.signer import CryptoSigner, Key
from tuf.api.metadata import Root

from edge.core.durable import replace_file
from edge.core.errors import InputError


def key_name(role: str, keyid: str) -> str:
    return f"{role}-{keyid[:12]}.pem"


class Keys:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def create(self, role: str) -> Key:
        """The key is on the disk before anything can name it."""
        signer = CryptoSigner.generate_ed25519()
        replace_file(self.folder / key_name(role, signer.public_key.keyid), signer.private_bytes, 0o600)
        return signer.public_key

    def signers(self, root: Root, role: str) -> list[CryptoSigner]:
        paths = {keyid: self.folder / key_name(role, keyid) for keyid in root.roles[role].keyids}
        return [_load(path, keyid) for keyid, path in paths.items() if path.exists()]

    def required(self, root: Root, role: str) -> list[CryptoSigner]:
        if signers := self.signers(root, role):
            return signers
        names = " or ".join(key_name(role, keyid) for keyid in root.roles[role].keyids)
        lost = (
            "if both are lost, see docs/guides/ship-an-update.md"
            if role == "root"
            else f"rotate {role} if it is lost"
        )
        raise InputError(f"this needs the {role} key; put {names} in {self.folder} ({lost})")

    def retire(self, roots: list[Root]) -> None:
        """Set aside, and never delete, the keys that the last root no longer names."""
        for name in set().union(*map(_names, roots)) - _names(roots[-1]):
            if (self.folder / name).exists():
                (self.folder / "retired").mkdir(0o700, exist_ok=True)
                (self.folder / name).replace(self.folder / "retired" / name)


def _names(root: Root) -> set[str]:
    return {key_name(name, keyid) for name, role in root.roles.items() for keyid in role.keyids}


def _load(path: Path, keyid: str) -> CryptoSigner:
    try:
        signer = CryptoSigner(load_pem_private_key(path.read_bytes(), None))
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise InputError(f"{path} is damaged or encrypted; restore it, or remove it and rotate") from None
    if signer.public_key.keyid != keyid:
        raise InputError(f"{path} is not the key of that name; restore it, or remove it and rotate")
    return signer
