import gc
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization

from edge.core.errors import InputError
from edge.doctor.checklist import _broker as doctor
from edge.mqtt import credentials
from edge.mqtt.broker import Broker
from edge.mqtt.connection import RefusedError, probe
from edge.service.config import load
from tests.support.broker import HOST
from tests.support.daemon import RunningDaemon, write_config
from tests.support.secure import SECRET, Authority, accounts, mosquitto, needs_mosquitto, secret_file

RADAR = {"driver": "simulator"}
TELLTALE = SECRET.split()[1]  # survives any escaping


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)


@pytest.fixture
def ca(tmp_path):
    return Authority(tmp_path)


@pytest.fixture
def guarded(tmp_path, ca):
    """The `[mqtt]` table, but for the password, of a broker with TLS and a login."""
    with mosquitto(ca.listener() + f"password_file {accounts(tmp_path, 'bed1')}\n") as broker:
        yield broker.table | {"username": "bed1", "ca_file": ca.file}


def configured(folder, **mqtt):
    return load(write_config(folder, radar=RADAR, mqtt={"host": HOST, **mqtt}))


def refusal(**mqtt):
    with pytest.raises(RefusedError) as caught:
        probe(Broker(**mqtt), patience_s=60)
    return str(caught.value)


@pytest.mark.parametrize(
    ("keys", "tls", "port"),
    [
        ({}, False, 1883),
        ({"username": "a", "password_file": "absent"}, False, 1883),
        ({"tls": True}, True, 8883),
        ({"ca_file": "absent", "tls": False}, True, 8883),
        ({"cert_file": "absent", "port": 1883}, True, 1883),
    ],
)
def test_loading_settles_tls_and_the_port_and_reads_no_file(tmp_path, keys, tls, port):
    broker = configured(tmp_path, **keys).mqtt
    assert (broker.tls, broker.port) == (tls, port)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"password": SECRET}, "as password_file"),
        ({"host": f"mqtt://bed1:{SECRET}@broker"}, "only a name"),
        ({"username": f"bed1\n{SECRET}"}, "control characters"),
        ({"password_file": SECRET}, "add username"),
        ({"username": "a", "password_file": SECRET}, "password_file cannot be read"),
        ({"username": "a", "password_file": f"~{SECRET}"}, "no such home"),
        ({"username": "a", "password_file": [SECRET]}, "text in quotes"),
        ({"username": "a", "password_file": "."}, "not a regular file"),
        ({"cert_file": "vitald.toml", "key_file": SECRET}, "key_file cannot be read"),
        ({"cert_file": "a", "key_file": f"-----BEGIN\n{SECRET}"}, "control characters"),
        ({"key_file": "a"}, "add cert_file"),
        ({"ca_file": "vitald.toml"}, "holds no certificate"),
        ({"cert_file": "vitald.toml"}, "not a usable pair"),
        *[({"discovery_prefix": prefix}, "give a topic") for prefix in ("a/#", "+", "$SYS", "/a", "a/")],
    ],
)
def test_a_mistake_is_explained_without_the_secret(tmp_path, keys, said):
    with pytest.raises(InputError, match=said) as caught:
        configured(tmp_path, **keys).mqtt.check()
    assert TELLTALE not in str(caught.value)


@pytest.mark.parametrize("text", [" a b ", " a b \n", " a b \r\n", "\ufeff a b \r\n\r\n"])
def test_an_editor_s_additions_are_not_part_of_the_password(tmp_path, text):
    assert credentials.password(secret_file(tmp_path, text=text)) == " a b "


@pytest.mark.parametrize("text", ["", " \n", "a\nb\n", "a\0b\0", "a" * 70_000], ids=range(5))
def test_a_file_that_holds_no_password_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="password_file"):
        Broker(HOST, username="a", password_file=secret_file(tmp_path, text=text)).check()


def test_the_credential_may_be_missing_or_blank_and_yields_to_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert credentials.password(None) is None
    secret_file(tmp_path, "mqtt-password", " \n")
    assert credentials.password(None) is None
    secret_file(tmp_path, "mqtt-password", "other\n")
    assert (credentials.password(None), credentials.password(secret_file(tmp_path))) == ("other", SECRET)


def test_an_encrypted_key_is_refused_without_a_prompt(ca):
    cert, key = ca.issue("box")
    locked = serialization.load_pem_private_key(key.read_bytes(), None).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"phrase"),
    )
    key.write_bytes(locked)
    with pytest.raises(InputError, match="is encrypted"):
        Broker(HOST, ca_file=ca.file, cert_file=cert, key_file=key).check()


@needs_mosquitto
@pytest.mark.parametrize(
    ("certificate", "said"),
    [
        ({"name": "elsewhere.example"}, f"not for the name {HOST}"),
        ({"not_after": datetime(2001, 1, 1, tzinfo=UTC)}, "has expired by this machine's clock"),
        ({"not_before": datetime(2900, 1, 1, tzinfo=UTC)}, "not yet valid by this machine's clock"),
    ],
)
def test_a_bad_certificate_is_named(ca, certificate, said):
    with mosquitto(ca.listener(**certificate), anonymous=True) as broker:
        assert said in refusal(**broker.table, ca_file=ca.file)


@needs_mosquitto
def test_the_system_s_roots_serve_without_a_ca_file(ca, monkeypatch):
    with mosquitto(ca.listener(), anonymous=True) as broker:
        assert "not trusted" in refusal(**broker.table, tls=True)
        monkeypatch.setenv("SSL_CERT_FILE", str(ca.file))
        probe(Broker(**broker.table, tls=True))


@needs_mosquitto
def test_a_mismatch_of_tls_and_plain_text_gets_a_hint(ca, guarded):
    assert "set tls = true" in refusal(host=HOST, port=guarded["port"])
    with mosquitto("", anonymous=True) as plain:
        assert "this port speaks TLS" in refusal(**plain.table, ca_file=ca.file)


@needs_mosquitto
def test_a_client_certificate_is_asked_for_and_can_be_replaced(tmp_path, ca):
    with mosquitto(ca.listener() + "require_certificate true\n", anonymous=True) as broker:
        table = broker.table | {"ca_file": ca.file}
        assert "set cert_file and key_file" in refusal(**table)
        table["cert_file"], table["key_file"] = Authority(tmp_path, "stranger").issue("box")
        assert "trusts the client certificate" in refusal(**table)
        ca.issue("box")
        probe(Broker(**table))


@needs_mosquitto
def test_reconnecting_leaves_nothing_for_the_garbage_collector(guarded):
    def held():
        contexts = sum(isinstance(thing, ssl.SSLContext) for thing in gc.get_objects())
        return contexts, len(list(Path("/proc/self/fd").iterdir()))

    refusal(**guarded)
    gc.collect()
    gc.disable()
    try:
        before = held()
        for _ in range(5):
            with suppress(RefusedError):
                probe(Broker(**guarded))
        assert held()[0] <= before[0]
        gc.collect()
        assert held() <= before
    finally:
        gc.enable()


@needs_mosquitto
def test_the_doctor_tells_a_wrong_password_from_one_it_cannot_see(tmp_path, guarded, monkeypatch):
    def finding():
        (found,) = doctor(configured(tmp_path, **guarded))
        assert TELLTALE not in str(found)
        return found

    assert finding().level == "warning"
    assert "CREDENTIALS_DIRECTORY" in finding().remedy
    assert "/etc/vitald/mqtt-password" in finding().text
    assert "/etc/vitald/mqtt-password" in refusal(**guarded)
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    secret_file(tmp_path, "mqtt-password", f"not {SECRET}")
    assert finding().level == "failed"
    assert "user name or password refused" in finding().text
    secret_file(tmp_path, "mqtt-password")
    assert finding().level == "ok"


def listening_sockets(pid):
    own = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            own.add(str(descriptor.readlink()))
    tables = [Path(f"/proc/{pid}/net", name) for name in ("tcp", "tcp6", "udp", "udp6")]
    rows = [line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    states = [row[3] for row in rows if f"socket:[{row[9]}]" in own]
    assert "01" in states, "the connection to the broker must show, or this check is blind"
    return [state for state in states if state in ("0A", "07")]  # listening TCP, unconnected UDP


def assert_no_secret_in_what_it_wrote(daemon, folder):
    daemon.process.terminate()
    assert daemon.status() == 0
    written = [*folder.glob("daemon.*"), *folder.glob("state/**/*")]
    assert not [path for path in written if path.is_file() and TELLTALE.encode() in path.read_bytes()]


@needs_mosquitto
def test_the_daemon_reports_a_wrong_password_and_picks_up_the_right_one(tmp_path, guarded):
    file = secret_file(tmp_path, text=f"not {SECRET}")
    with RunningDaemon(tmp_path, radar=RADAR, mqtt=guarded | {"password_file": file}) as daemon:
        daemon.wait_for_log("user name or password refused")
        secret_file(tmp_path, "next").replace(file)
        daemon.wait_for_log(": connected")
        assert listening_sockets(daemon.process.pid) == []
        assert_no_secret_in_what_it_wrote(daemon, tmp_path)


@needs_mosquitto
@pytest.mark.slow
def test_the_daemon_distrusts_a_stranger_then_logs_in_by_credential_and_certificate(
    tmp_path, ca, monkeypatch
):
    secret_file(tmp_path, "mqtt-password")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    cert, key = ca.issue("box")
    trusted = Authority(tmp_path, "stranger").file
    settings = ca.listener() + f"require_certificate true\npassword_file {accounts(tmp_path, 'bed1')}\n"
    with mosquitto(settings) as broker:
        mqtt = broker.table | {"username": "bed1", "ca_file": trusted, "cert_file": cert, "key_file": key}
        with RunningDaemon(tmp_path, radar=RADAR, mqtt=mqtt) as daemon:
            daemon.wait_for_log("certificate is not trusted")
            trusted.write_bytes(ca.file.read_bytes())
            daemon.wait_for_log(": connected")
            assert_no_secret_in_what_it_wrote(daemon, tmp_path)


@needs_mosquitto
@pytest.mark.slow
def test_the_daemon_measures_on_beside_a_broker_of_the_wrong_name(tmp_path, ca):
    with (
        mosquitto(ca.listener("elsewhere.example"), anonymous=True) as broker,
        RunningDaemon(tmp_path, radar=RADAR, mqtt=broker.table | {"ca_file": ca.file}) as daemon,
    ):
        daemon.wait_for_log("not for the name")
        daemon.wait_for_readings(1)
        assert ": connected" not in daemon.log()
