"""`vitald simulate`: writes a scene as a recording, with its truth beside it."""

import argparse
import json
import shlex
import sys
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from edge.cli.output import created
from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Kind
from edge.recordings.npy import SIMULATED_MARK
from edge.simulator import SCENES, Scene, Simulation, named_scene
from edge.simulator.presets import at_rates

TRUTH_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="OUT", help="the file to write: .csv (phase or I/Q) or .npy")
    add("--scene", choices=list(SCENES), default="rest", help="default: rest")
    add("--kind", choices=[kind.value for kind in Kind], help="default: iq, or profile for a couple")
    add("--rate", type=float, metavar="HZ", help="samples a second (default: 50)")
    add("--carrier-ghz", type=float, metavar="G", help="default: 60")
    add("--seconds", type=int, help="default: 120; 240 for night, 14400 for apnoea, and 28800 for sleep")
    add("--seed", type=int, help="default: 0")
    add("--subject", choices=list(SUBJECTS), default="adult", help="default: adult")
    add("--heart-bpm", type=float, metavar="BPM", help="the first sleeper's heart rate")
    add("--breath-bpm", type=float, metavar="BPM", help="the first sleeper's breathing rate")
    add("--force", action="store_true", help="replace files that exist")


def main(args: argparse.Namespace) -> int:
    simulation = Simulation(_scene(args))
    out: Path = args.out
    is_csv = out.suffix.lower() == ".csv"
    if not is_csv and out.suffix.lower() != ".npy":
        raise InputError(f"cannot tell the format of {out}: end its name in .csv or .npy")
    if is_csv and simulation.signal.kind == Kind.PROFILE:
        raise InputError(f"a CSV cannot hold range profiles: write {out.with_suffix('.npy')} instead")
    paths = [out, out.with_suffix(".truth.jsonl"), out.with_suffix(".beats.txt")]
    with ExitStack() as drafts:
        samples, truth, beats = (drafts.enter_context(created(path, force=args.force)) for path in paths)
        (_write_csv if is_csv else _write_npy)(simulation, samples)
        _write_truth(simulation, truth, beats)
        for file in (samples, truth, beats):
            file.close()  # a full disk shows now, before any of the three takes its name
    print(f"Wrote {', '.join(map(str, paths))}. To analyse it:", file=sys.stderr)
    command = ["vitald", "analyze", f"./{out}" if str(out).startswith("-") else str(out)]
    if not is_csv:
        command += ["--rate", f"{simulation.signal.rate_hz:.12g}"]
    command += ["--carrier-ghz", f"{simulation.signal.carrier_ghz:.12g}"]
    if simulation.signal.bin_m is not None:
        command += ["--bin-m", f"{simulation.signal.bin_m:.12g}"]
    if args.subject != "adult":
        command += ["--subject", args.subject]
    print(shlex.join(command))
    return 0


def _scene(args: argparse.Namespace) -> Scene:
    if args.seconds is not None and not 1 <= args.seconds <= 10**9:
        raise InputError(f"cannot simulate {args.seconds} s: give --seconds from 1 to {10**9}")
    scene = named_scene(
        args.scene,
        subject=SUBJECTS[args.subject],
        kind=Kind(args.kind) if args.kind else None,
        rate_hz=args.rate,
        carrier_ghz=args.carrier_ghz,
        duration_s=args.seconds,
        seed=args.seed,
    )
    rates = {name: bpm for name in ("heart_bpm", "breath_bpm") if (bpm := getattr(args, name)) is not None}
    if not rates:
        return scene
    if not scene.sleepers:
        raise InputError(f"nobody is in the scene {args.scene!r}: leave out --heart-bpm and --breath-bpm")
    return replace(scene, sleepers=(at_rates(scene.sleepers[0], **rates), *scene.sleepers[1:]))


def _write_csv(simulation: Simulation, file: BinaryIO) -> None:
    is_iq = simulation.signal.kind == Kind.IQ
    file.write(b"time_s,i,q,simulated\n" if is_iq else b"time_s,phase_rad,simulated\n")
    row = b"%.7f,%.6f,%.6f,1\n" if is_iq else b"%.7f,%.6f,1\n"
    done = 0
    for block in simulation.blocks(10):
        time_s = np.arange(done, done + len(block.samples)) / block.signal.rate_hz
        columns = (block.samples.real, block.samples.imag) if is_iq else (block.samples,)
        file.writelines(row % tuple(values) for values in np.column_stack([time_s, *columns]).tolist())
        done += len(block.samples)


def _write_npy(simulation: Simulation, file: BinaryIO) -> None:
    first = next(simulation.blocks()).samples
    header = {
        "descr": first.dtype.str,
        "fortran_order": False,
        "shape": (simulation.sample_count, *first.shape[1:]),
    }
    np.lib.format.write_array_header_1_0(file, header)
    file.writelines(block.samples.tobytes() for block in simulation.blocks())
    file.write(SIMULATED_MARK)


def _write_truth(simulation: Simulation, truth: BinaryIO, beats: BinaryIO) -> None:
    for second in simulation.truth():
        record = asdict(second) | {"simulated": True, "version": TRUTH_VERSION}
        truth.write(json.dumps(record).encode() + b"\n")
        if second.target == 0:
            beats.writelines(b"%.4f\n" % beat_s for beat_s in second.beats_s)
