"""The command port: a line at a time, each answered and followed by a prompt."""

import re

from edge.core.clock import Clock
from edge.hal.live.device import RadarError
from edge.hal.live.port import Port
from edge.hal.radars.ti.cfg import Cfg

BAUD = 115200
PROMPT = ":/>"  # each firmware puts its own name in front
PATIENCE_S = 1.0
START_PATIENCE_S = 5.0  # the board calibrates itself first
LINE_GAP_S = 0.03  # the board loses the start of a line that comes too soon
MAX_REPLY_CHARS = 4096
RESET = "press the board's reset button, or switch it off and on"

_UNKNOWN = "is not recognized"
_VERDICT = re.compile(rf"\b(?:Done|Ignored|Error|Exception|{_UNKNOWN})\b")
_COMPLAINT = re.compile(rf"(?:Error|Exception|'.*{_UNKNOWN}).*")
_OPTIONAL = ("bpmCfg", "calibData")  # some builds of the stock firmware demand these, and others lack them


class Console:
    def __init__(self, port: Port, clock: Clock) -> None:
        self._port = port
        self._clock = clock

    def answers(self) -> bool:
        """An empty line also ends whatever half a line another program has left."""
        return any(PROMPT in self._exchange("", PATIENCE_S) for _ in range(2))

    def is_77_ghz(self) -> bool:
        return bool(re.search(r"Platform\s*:\s*\wWR1", self._exchange("version", PATIENCE_S)))

    def configure(self, cfg: Cfg) -> None:
        """The board accepts only a whole configuration, between a stop and a start."""
        framing = ("sensorStop", "flushCfg", "sensorStart")
        self._exchange("sensorStop", START_PATIENCE_S)  # some builds call it an error when already stopped
        for command in ("flushCfg", *(line for line in cfg.commands if line.split()[0] not in framing)):
            self._command(command, PATIENCE_S, cfg)
        self._command("sensorStart", START_PATIENCE_S, cfg)

    def _command(self, command: str, patience_s: float, cfg: Cfg) -> None:
        name, reply = command.split()[0], self._exchange(command, patience_s)
        if _UNKNOWN in reply and name in _OPTIONAL:
            return
        if "Exception" in reply or not _VERDICT.search(reply):
            raise RadarError(
                f"the radar halted at {name}, as it does if channelCfg, adcCfg or lowPower changes; {RESET}"
            )
        if complaint := _COMPLAINT.search(reply):
            said = "".join(filter(str.isprintable, complaint[0]))[:120].replace(";", ",")
            raise RadarError(
                f"the radar refused {name} ({said}); set radar.cfg to a file that suits its firmware, "
                f"as {cfg.path.name} does not, and reset the board"
            )

    def _exchange(self, command: str, patience_s: float) -> str:
        clock, port, reply = self._clock, self._port, ""
        clock.sleep(LINE_GAP_S)
        port.poll()  # what is left of earlier answers
        port.write(f"{command}\n".encode())
        due_s = clock.monotonic_s() + patience_s
        while clock.monotonic_s() < due_s:
            if clock.stopping:
                raise RadarError("the radar was not set up; vitald is stopping")
            reply = (reply + port.poll().decode("ascii", "ignore"))[-MAX_REPLY_CHARS:]
            answer, prompted, _ = reply.rpartition(PROMPT)
            if prompted and (not command or _VERDICT.search(answer)):
                break
        return reply
