import io
import os
import pty

import pytest

from edge.cli.progress import Progress

HALF = "\r[###############...............]  50%"
ERASE = "\r" + " " * (len(HALF) - 1) + "\r"


def work(stream, times_s, **options):
    with Progress(stream, iter([0, *times_s]).__next__, **options) as progress:
        for _ in times_s:
            progress.make_room()
            progress.show(0.5)


@pytest.mark.parametrize(
    ("times_s", "shares_screen", "expected"),
    [
        ([0.1, 0.9], False, ""),
        ([0.1, 2, 2.01], False, HALF + ERASE),
        ([0.1, 2, 2.01], True, (HALF + ERASE) * 2),
    ],
)
def test_a_terminal_shows_only_long_jobs_and_is_left_clean(times_s, shares_screen, expected):
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb") as shown, os.fdopen(terminal, "w") as stream:
        work(stream, times_s, shares_screen=shares_screen)
        print(flush=True, file=stream)
        assert shown.readline().decode() == expected + "\r\n"


def test_a_log_file_gets_no_progress():
    stream = io.StringIO()
    work(stream, [5, 10])
    assert stream.getvalue() == ""
