import os
import re
import tomllib

import pytest

from edge.cli import main
from edge.core.settings import keys_of
from edge.service import config
from edge.service.drivers import DRIVERS, driver_class


def printed(capsys, *words):
    assert main(["init", *words]) == 0
    return capsys.readouterr().out


def switched_on(text):
    return re.sub(r"(?m)^# (\w+ = |\[\w+\]$)", r"\1", text)


@pytest.mark.parametrize("radar", DRIVERS)
def test_the_file_loads_and_publishes_nothing(radar, tmp_path):
    path = tmp_path / "vitald.toml"
    assert main(["init", radar, "--output", str(path)]) == 0
    loaded = config.load(path)
    assert type(loaded.radar) is driver_class(radar)
    assert loaded.mqtt is None


@pytest.mark.parametrize("radar", DRIVERS)
def test_every_key_is_shown_and_all_load_together(radar, tmp_path, capsys):
    path = tmp_path / "vitald.toml"
    path.write_text(switched_on(printed(capsys, radar)))
    shown = tomllib.loads(path.read_text())
    for key, name in shown["mqtt"].items():
        if key.endswith("_file"):
            (tmp_path / name).write_text("secret\n")

    assert config.load(path).mqtt.host == "homeassistant.local"
    assert set(shown) == set(keys_of(config.Config))
    assert set(shown["radar"]) == {"driver", *keys_of(driver_class(radar))}
    for name, table in config.OPTIONAL_TABLES.items():
        assert set(shown[name]) == set(keys_of(table))


def test_the_radar_may_be_an_option_or_in_capitals(capsys):
    assert printed(capsys, "--radar", "MR60BHA2") == printed(capsys, "mr60bha2")


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ([], "choose from ads1256"),
        (["ti", "--radar", "xethru"], "name one radar"),
        (["mr60bha"], 'did you mean "mr60bha2"'),
        (["ti", "--output", "no/folder.toml"], "No such file"),
        (["ti", "--output", "mine.toml"], "exists"),
        (["ti", "--output", "dangling.toml"], "exists"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(words, remedy, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text("mine")
    (tmp_path / "dangling.toml").symlink_to("elsewhere")
    assert main(["init", *words]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert remedy in err
    assert {path.name for path in tmp_path.iterdir()} == {"mine.toml", "dangling.toml"}
    assert (tmp_path / "mine.toml").read_text() == "mine"


def test_the_services_user_can_read_it_despite_a_strict_umask(tmp_path):
    former = os.umask(0o077)
    try:
        main(["init", "ti", "--output", str(tmp_path / "vitald.toml")])
    finally:
        os.umask(former)
    assert (tmp_path / "vitald.toml").stat().st_mode & 0o777 == 0o644
