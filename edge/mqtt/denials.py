"""Which topics a broker denies, and when to try them again. Only MQTT 5 tells of a denial."""

import logging
from collections.abc import Callable

from edge.mqtt.broker import Broker

log = logging.getLogger(__name__)

RETRY_S = 30.0  # under EVENT_LIVE_S, so that a denied event has a second chance
DENIES = "it denies messages"


def explain(topic: str, reason: str) -> str:
    """The cause, then "; " and the remedy."""
    if reason != "Not authorized":
        remedy = "see the broker's log"
    elif topic.startswith("vitald/"):
        remedy = "check that username equals device_id, and that the broker's access rules allow this topic"
    else:
        remedy = "allow this topic in the broker's access rules, or set home_assistant = false"
    return f"{DENIES} on {topic} ({reason}); {remedy}"


class Denials:
    """For the MQTT thread; only `fault` is for others. A box has about ten topics, which bounds all here."""

    def __init__(self, broker: Broker, monotonic_s: Callable[[], float]) -> None:
        self.fault: str | None = None
        self.held: set[str] = set()  # not to be tried before the next retry
        self._broker = broker
        self._monotonic_s = monotonic_s
        self._reasons: dict[str, str] = {}  # by topic
        self._logged: set[str] = set()
        self._retry_due_s = 0.0

    def denied(self, topic: str, reason: str) -> None:
        if not self._reasons and topic not in self._logged:
            log.warning(
                "MQTT broker %s: %s. The backlog is kept, and retried every %.0f s",
                self._broker,
                explain(topic, reason),
                RETRY_S,
            )
        if not self.held:
            self._retry_due_s = self._monotonic_s() + RETRY_S
        self.held.add(topic)
        self._logged.add(topic)
        self._reasons[topic] = reason
        self._summarise()

    def accepted(self, topic: str) -> None:
        self._logged.discard(topic)
        if topic in self._reasons:
            if len(self._reasons) == 1:
                log.info("MQTT broker %s: it accepts messages again", self._broker)
            self.forget(topic)

    def forget(self, topic: str) -> None:
        """Nothing waits for this topic any more."""
        self.held.discard(topic)
        if self._reasons.pop(topic, None):
            self._summarise()

    def release_due(self) -> set[str]:
        """The topics to try again now."""
        if self._monotonic_s() < self._retry_due_s:
            return set()
        due, self.held = self.held, set()
        return due

    def _summarise(self) -> None:
        self.fault = next((explain(*denial) for denial in self._reasons.items()), None)
