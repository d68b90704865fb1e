"""Certificates, accounts and a Mosquitto that asks for them."""

import getpass
import subprocess

import pytest
import trustme

from tests.support.broker import HOST, USES_MOSQUITTO, Broker

SECRET = "pässword 7f3a9c"
needs_mosquitto = pytest.mark.skipif(not USES_MOSQUITTO, reason="TLS and access rules need Mosquitto")


def written(path, pem):
    pem.write_to_path(path)
    return path


class Authority:
    def __init__(self, folder, name="ca"):
        self._ca = trustme.CA()
        self._folder = folder
        self.file = written(folder / f"{name}.pem", self._ca.cert_pem)

    def issue(self, stem, name=HOST, **dates):
        """The files of a certificate and of its key."""
        leaf = self._ca.issue_cert(name, **dates)
        return (
            written(self._folder / f"{stem}.pem", leaf.cert_chain_pems[0]),
            written(self._folder / f"{stem}.key", leaf.private_key_pem),
        )

    def listener(self, name=HOST, **dates):
        cert, key = self.issue("broker", name, **dates)
        return f"cafile {self.file}\ncertfile {cert}\nkeyfile {key}\n"


def accounts(folder, *users):
    """Mosquitto's password file, in which everyone has SECRET."""
    path = folder / "vitald.passwords"
    path.write_text("".join(f"{user}:{SECRET}\n" for user in users), encoding="utf-8")
    subprocess.run(["mosquitto_passwd", "-U", path], check=True)
    return path


def secret_file(folder, name="password", text=SECRET + "\n"):
    path = folder / name
    path.write_bytes(text.encode())
    return path


def mosquitto(settings, anonymous=False):
    # Started by root, it would change to a user who cannot read the test's files.
    return Broker(anonymous=anonymous, settings=f"user {getpass.getuser()}\n{settings}")
