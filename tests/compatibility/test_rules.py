"""The pins let additions pass, and catch what would break a user."""

import argparse
from dataclasses import field, make_dataclass

import pytest

from tests.compatibility.rules import breaks
from tests.compatibility.surface import describe_call, describe_object, describe_parser, describe_table

ARGUMENTS = {
    "file": {},
    "output": {},
    "--force": {"action": "store_true"},
    "--rate": {},
    "--format": {"choices": ["table", "csv"], "default": "table"},
}


def command(arguments, one_of=("--host", "--config")):
    parser = argparse.ArgumentParser()
    for name, options in arguments.items():
        if options is not None:
            parser.add_argument(name, **options)
    group = parser.add_mutually_exclusive_group(required=True)
    for name in one_of:
        group.add_argument(name)
    return describe_parser(parser)


@pytest.mark.parametrize(
    ("change", "passes"),
    [
        ({"--new": {}}, True),
        ({"new": {"nargs": "?"}}, True),
        ({"output": {"nargs": "?"}}, True),
        ({"--format": {"choices": ["xml", "csv", "table"], "default": "table"}}, True),
        ({"--format": {"default": "table"}}, True),
        ({"--rate": None}, False),
        ({"--rate": {"required": True}}, False),
        ({"--rate": {"choices": ["50"]}}, False),
        ({"--new": {"required": True}}, False),
        ({"new": {}}, False),
        ({"--force": {"default": False}}, False),
        ({"--format": {"choices": ["table"], "default": "table"}}, False),
        ({"--format": {"choices": ["table", "csv"], "default": "csv"}}, False),
    ],
    ids=str,
)
def test_a_changed_command(change, passes):
    assert (not list(breaks(command(ARGUMENTS), command(ARGUMENTS | change)))) == passes


def test_a_commands_positional_arguments_keep_their_order():
    assert list(breaks(command(ARGUMENTS), command({"output": {}} | ARGUMENTS)))


def test_a_required_group_may_only_grow():
    assert not list(breaks(command({}), command({}, ["--host", "--config", "--new"])))
    assert list(breaks(command({}), command({"--config": {}}, ["--host"])))


@pytest.mark.parametrize(
    ("now", "passes"),
    [
        (lambda a, b=1, new=0, *, c=2, newer=0: None, True),
        (lambda a=0, b=1, c=2: None, True),
        (lambda a, b=1: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
        (lambda a, b, *, c=2: None, False),
        (lambda b=1, a=0, *, c=2: None, False),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
    ],
)
def test_a_changed_function(now, passes):
    assert (not list(breaks(describe_call(lambda a, b=1, *, c=2: None), describe_call(now)))) == passes


@pytest.mark.parametrize("describe", [describe_object, describe_table])
def test_a_dataclass_may_only_gain_optional_fields(describe):
    def broken_by(*fields):
        first, now = make_dataclass("First", ["a", "b"]), make_dataclass("Now", fields)
        return list(breaks(describe(first), describe(now)))

    assert not broken_by("a", "b", ("new", int, field(default=0)))
    assert broken_by("a", "b", "new")
    assert broken_by("a")


def test_a_break_is_named_with_its_place():
    first, now = {"keys": {"reading": ["t_s", "seq"], "health": []}}, {"keys": {"reading": ["new", "t_s"]}}
    assert list(breaks(first, now, "mqtt")) == [
        "mqtt > keys > reading: seq is gone",
        "mqtt > keys: health is gone",
    ]
