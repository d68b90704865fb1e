"""Runs the pipeline over entries, with the settings that `vitald analyze` has by default."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

from edge.core.subjects import SUBJECTS
from edge.core.types import Reading
from edge.vitals.pipeline import Pipeline
from tools.accuracy.entries import Entry
from tools.accuracy.figures import Tally
from tools.accuracy.tally import tally

WORKERS = 2


def readings_of(entry: Entry) -> Iterator[Reading]:
    return Pipeline(SUBJECTS[entry.args.subject]).run_in_batches(entry.blocks())


def tally_all(entries: Sequence[Entry]) -> list[Tally]:
    """A tally for each entry, in order.

    The workers are forked, so they import nothing again, and they see whatever the caller has patched.
    """
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("fork")) as workers:
        return list(workers.map(_tally_one, entries))


def _tally_one(entry: Entry) -> Tally:
    return tally(entry, readings_of(entry))
