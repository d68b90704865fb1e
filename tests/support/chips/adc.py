"""An analogue Doppler module, and the ADCs that read it, by their datasheets."""

import math
from itertools import accumulate

import numpy as np

from edge.simulator import Radar, Scene, Simulation

MODULE_HZ = 500
CRYSTAL_S = 1 / 7.68e6


def module(seconds, *, hum=0.0, highpass_hz=0.0, carrier_ghz=24, **scene):
    """A function of input and time, from 0 to 1, that carries I on input 0 and Q on input 1."""
    radar = Radar(rate_hz=MODULE_HZ, carrier_ghz=carrier_ghz)
    simulation = Simulation(Scene(duration_s=seconds + 10, radar=radar, **scene))
    iq = np.concatenate([block.samples for block in simulation.blocks(10)])
    if highpass_hz:
        share = 1 - math.exp(-2 * math.pi * highpass_hz / MODULE_HZ)
        iq = iq - list(accumulate(iq.tolist(), lambda held, value: held + share * (value - held)))
    outputs = iq.real.tolist(), iq.imag.tolist()

    def level(channel, time_s):
        signal = outputs[channel][round(time_s * MODULE_HZ) % len(iq)] if channel < 2 else 0
        return 0.5 + 0.2 * (signal + hum * math.sin(2 * math.pi * 50.03 * time_s + channel))

    return level


class Mcp:
    """Follows the request bit by bit. `miso()` replaces its answer, as when it is not there."""

    def __init__(self, board, bits, level):
        self.miso = None
        self._board, self._bits, self._level = board, bits, level
        board.attach_spi("/dev/spidev0.0", self)

    def transfer(self, data, mode, speed_hz):
        if self.miso:
            return bytes(self.miso() for _ in data)
        if mode not in (0, 3) or not 10e3 <= speed_hz <= (1.35e6 if self._bits == 10 else 1e6):
            self._board.violations.append(f"mode {mode} at {speed_hz} Hz")
        sent = f"{int.from_bytes(data):0{8 * len(data)}b}"
        start = sent.index("1")
        if sent[start + 1] != "1":
            self._board.violations.append("a differential conversion")
        level = self._level(int(sent[start + 2 : start + 5], 2), self._board.clock.now_s)
        code = f"{min(max(int(level * 2**self._bits), 0), 2**self._bits - 1):0{self._bits}b}"
        reply = "1" * (start + 6) + "0" + code + code[-2::-1] + "0" * len(sent)
        return int(reply[: len(sent)], 2).to_bytes(len(data))


class Ads1256:
    """On the Waveshare HAT. A level of 0 is the lowest code, and 1 the highest."""

    def __init__(self, board, level, crystal=1.0):
        self.present = True
        self.halted = False  # DRDY stays high
        self.repeats = 1  # how often each result is given
        self._board, self._level, self._crystal = board, level, crystal
        self._selected = False
        self._rest = None  # of the command in progress
        self._clocked_s, self._gap = -1.0, 0  # the last clock, and the crystal periods due after it
        self._reads = self._result = self._given = 0
        self.reset()
        board.attach_spi("/dev/spidev0.0", self)
        board.watch(22, self._select)
        board.drive(17, self._drdy)

    def reset(self):
        self.registers = [0x30, 0x01, 0x20, 0xF0, 0xE0]
        self._begin(self._board.clock.now_s + 0.001)

    def transfer(self, data, mode, speed_hz):
        if not (self.present and self._selected):
            return bytes(len(data))
        self._require(mode == 1 and speed_hz <= 1.92e6, f"mode {mode} at {speed_hz} Hz")
        self._require(all(self._board.outputs.get(pin) for pin in (18, 23, 27)), "RESET, DAC CS or PDWN low")
        reply, time_s = [], self._board.clock.now_s
        for byte in data:
            waited_s = time_s + 0.5 / speed_hz - self._clocked_s
            self._require(waited_s >= self._gap * CRYSTAL_S, f"a pause of under {self._gap} periods")
            time_s += 8 / speed_hz
            self._clocked_s, self._gap = time_s, 0
            if self._rest is None:
                self._rest = self._command(byte)
                self._out = next(self._rest, None)
                reply.append(0)
            else:
                reply.append(self._out() if self._out else 0)
                self._out = self._advance(byte)
            if self._out is None:
                self._rest = None
        return bytes(reply)

    def _advance(self, byte):
        try:
            return self._rest.send(byte)
        except StopIteration:
            return None

    def _command(self, code):
        """For each further byte, yields a function for what goes out, and is sent what came in."""
        now_s, first = self._clocked_s, code & 15
        if code == 0x01:
            self._require(self._finished(now_s) or self._pending, "RDATA without a new result")
            self._gap, self._pending = 50, False
            yield lambda: self._latch() >> 16
            yield lambda: self._given >> 8 & 255
            yield lambda: self._given & 255
            self._gap = 4
        elif code >> 4 == 1:
            count = (yield int) + 1
            self._gap = 50
            for value in self.registers[first : first + count]:
                yield lambda value=value: value
            self._gap = 4
        elif code >> 4 == 5:
            for register in range(first, first + (yield int) + 1):
                value = yield int
                self.registers[register] = value if register else 0x30 | value & 0x0E
            self._gap = 4
        elif code == 0xFC:
            self._convert(now_s)
            self._pending, self._ready_s, self._gap = self._finished(now_s), math.inf, 24
        elif code == 0x00 and self._ready_s == math.inf:
            self._begin(now_s, self._pending)
        elif code == 0xF0:
            self._begin(now_s + 0.005)
        elif code == 0xFE:
            self.reset()
        else:
            self._require(code in (0x00, 0x0F), f"command {code:#x}")

    def _begin(self, time_s, pending=False):
        period_s = {0xF0: 1 / 30000, 0xA1: 1 / 1000, 0x92: 1 / 500}[self.registers[3]]
        self._period_s, self._settling_s = period_s / self._crystal, (period_s + 0.00018) / self._crystal
        self._ready_s, self._mux, self._pending = time_s + self._settling_s, self.registers[1], pending

    def _finished(self, time_s):
        return time_s >= self._ready_s

    def _convert(self, time_s):
        """Results go on replacing each other until SYNC."""
        if self._finished(time_s):
            end_s = time_s - (time_s - self._ready_s) % self._period_s
            level = self._level(self._mux >> 4, end_s - self._settling_s / 2) if self._mux & 15 == 8 else 0.5
            self._result = min(max(round((level - 0.5) * 2**24), -(2**23)), 2**23 - 1) % 2**24

    def _latch(self):
        self._convert(self._clocked_s)
        if self._reads % self.repeats == 0:
            self._given = self._result
        self._reads += 1
        return self._given

    def _drdy(self):
        return self.halted or (self.present and not self._finished(self._board.clock.now_s))

    def _select(self, high):
        if high and self._selected:
            self._require(self._board.clock.now_s - self._clocked_s >= 8 * CRYSTAL_S, "CS rose too soon")
        self._selected, self._rest = not high, None

    def _require(self, kept, rule):
        if not kept and not self._board.clock.stopping:  # a stopped clock no longer sleeps
            self._board.violations.append(rule)
