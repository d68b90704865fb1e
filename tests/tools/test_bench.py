import math
from importlib import import_module

import pytest

from tools.bench import Figure, memory
from tools.bench.__main__ import main


@pytest.mark.parametrize(
    ("figure", "status"),
    [
        (Figure("size", 1.35, "times", at_most=1.35), 0),
        (Figure("size", 1.36, "times", at_most=1.35), 1),
        (Figure("size", math.nan, "times", at_most=1.35), 1),
        (Figure("speed", 0, "times", at_least=1), 1),
        (Figure("floor", 40, "MB"), 0),
    ],
)
def test_a_miss_is_shown_and_fails_the_run(monkeypatch, capsys, figure, status):
    monkeypatch.setattr(memory, "measure", lambda: [figure, Figure("other", 1, "s", at_most=2)])
    assert main(["memory"]) == status
    assert ("MISSED" in capsys.readouterr().out) == bool(status)


def test_an_unknown_benchmark_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["memroy"])
    assert "choose from" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["analyze", "memory", "trend"])
def test_the_benchmarks_that_share_helpers_can_be_loaded(name):
    assert callable(import_module(f"tools.bench.{name}").measure)
