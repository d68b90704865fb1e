"""The `[mqtt]` table. It stands apart so that reading a configuration does not import paho-mqtt."""

import re
from dataclasses import dataclass
from typing import Annotated

from edge.errors import InputError
from edge.settings import between

HOST_NAME = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?")  # an IPv4 address is of this form too
IPV6_ADDRESS = re.compile(r"([0-9A-Fa-f]{0,4}:){2,7}[0-9A-Fa-f.]*(%[\w.-]+)?")


def _bare_host(host: str) -> None:
    if not (HOST_NAME.fullmatch(host) or IPV6_ADDRESS.fullmatch(host)):
        raise InputError('give only a name or an address, such as "127.0.0.1"; the port has its own key')


@dataclass(frozen=True)
class Broker:
    host: Annotated[str, _bare_host]
    port: Annotated[int, between(1, 65535)] = 1883

    def __str__(self) -> str:
        return f"{self.host} port {self.port}"
