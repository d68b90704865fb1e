"""Describes the public surface of whichever vitald is imported, as JSON values that rules.py can compare."""

import argparse
import csv
import dataclasses
import inspect
import io
import json
import re
from contextlib import redirect_stdout
from enum import Enum
from importlib import import_module
from unittest import mock

import edge
from edge import api
from tests.compatibility.mqtt import heard_from_daemon, keys_in

# What no public name leads to: its module in the first release, and its module now.
PRIVATE = {
    "config": ("edge.config", "edge.service.config"),
    "drivers": ("edge.hal.drivers", "edge.service.drivers"),
    "events": ("edge.events", "edge.vitals.events"),
    "plugins": ("edge.plugins", "edge.core.plugins"),
    "recordings": ("edge.hal.files", "edge.recordings"),
    "simulator": ("edge.hal.simulator", "edge.simulator"),
}


def _private(name):
    first, present = PRIVATE[name]
    return import_module(first if edge.__version__ == "0.1.0" else present)


def _vitald(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        assert api.main([str(argument) for argument in arguments]) == 0
    return output.getvalue()


def commands(_folder):
    root = _parser()
    found = {"vitald": describe_parser(root)}
    for name in _subcommands(root):  # a command gets its arguments only when it is the one chosen
        found |= _with_subcommands(f"vitald {name}", _subcommands(_parser(name))[name])
    return found


def _parser(*arguments):
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value.main.return_value = 0
        _vitald(*arguments)
    return parse.call_args.args[0]


def _subcommands(parser):
    return next((each.choices for each in parser._actions if each.nargs == argparse.PARSER), {})


def _with_subcommands(name, parser):
    found = {name: describe_parser(parser)}
    for word, child in _subcommands(parser).items():
        found |= _with_subcommands(f"{name} {word}", child)
    return found


def describe_parser(parser):
    def names(action):
        return action.option_strings or ["COMMAND" if action.nargs == argparse.PARSER else action.dest]

    groups = [[action] for action in parser._actions if action.required]
    groups += [group._group_actions for group in parser._mutually_exclusive_groups if group.required]
    return {
        "positional": [names(action)[0] for action in parser._actions if not action.option_strings],
        "required": [" or ".join(name for action in group for name in names(action)) for group in groups],
        "arguments": {name: _argument(action) for action in parser._actions for name in names(action)},
    }


def _argument(action):
    takes = {0: "nothing", None: "a value", "?": "a value", argparse.PARSER: "a command"}
    found = {"takes": takes.get(action.nargs, "values")}
    if isinstance(action, argparse._AppendAction):
        found["repeats"] = True
    if action.choices is not None:
        found["choices"] = list(action.choices)
    if action.default != argparse.SUPPRESS and not action.required:
        found["default"] = json.loads(json.dumps(action.default, default=str))
    return found


def names(_folder):
    return {
        "methods": [line.split()[0] for line in _vitald("methods").splitlines()],
        "scenes": list(_private("simulator").SCENES),
        "plugin group": _private("plugins").GROUP,
    }


def configuration(_folder):
    config, drivers = _private("config"), _private("drivers")
    tables = {"top level": config.Config}
    tables |= {f"[{name}]": table for name, table in config.OPTIONAL_TABLES.items()}
    tables |= {f"[radar] driver = {name}": drivers.driver_class(name) for name in drivers.DRIVERS}
    return {name: describe_table(table) for name, table in tables.items()}


def describe_table(table):
    keys = [field.name for field in dataclasses.fields(table)]
    return {"keys": keys, "required": describe_call(table)["required"]}


def mqtt(folder):
    found = heard_from_daemon(folder)
    # Only a real radar has firmware, so the simulator leaves this part null.
    firmware, _ = inspect.get_annotations(api.Reading, eval_str=True)["radar"].__args__
    found["radar in a reading"] = list(
        api.Reading(0, 0, api.State.STILL, radar=firmware()).as_dict()["radar"]
    )
    return found


def events(_folder):
    """Made-up readings give every type, whatever the estimators of the day make of a scene."""
    module = _private("events")
    limits = {"heart_low_bpm": 50, "heart_high_bpm": 90, "breath_low_bpm": 8, "breath_high_bpm": 20}
    finder = module.Events(module.Limits(**limits, hold_s=1))
    absent, pause = {"state": api.State.ABSENT}, {"state": api.State.PAUSE, "pause_s": 10.0}
    rates = [{"state": api.State.STILL, "heart_bpm": 5 * bpm, "breath_bpm": bpm} for bpm in (6, 24, 14)]
    minutes = [absent, *rates, pause, absent]
    readings = (api.Reading(t_s, 0, **minutes[t_s // 60]) for t_s in range(60 * len(minutes)))
    return {event["event_type"]: keys_in([event]) for each in readings for event in finder.update(each)}


def outputs(folder):
    recording = folder / "couple.npy"
    _vitald("simulate", recording, "--scene", "couple", "--rate", 20, "--seconds", 50)
    source = [recording, "--rate", 20]

    def printed(format, command, *arguments):
        return _columns(format, _vitald(command, *source, *arguments, "--format", format))

    def exported(format):
        path = folder / f"export.{format}"
        _vitald("export", *source, "--start", "2026-03-01T22:00Z", "--format", format, "--output", path)
        return _columns(format, path.read_bytes().decode("latin-1"))

    found = {f"export {format}": exported(format) for format in ("csv", "jsonl", "edf", "fhir")}
    for format in ("csv", "jsonl"):
        found[f"analyze {format}"] = printed(format, "analyze", "--also", "notch")
        found[f"compare {format}"] = printed(format, "compare", "--methods", "notch")
    return found


def _columns(format, text):
    if format == "csv":
        return next(csv.reader(text.splitlines()))
    if format == "edf":  # the header has the number of signals, and then their labels
        return [text[256 + 16 * index :][:16].strip() for index in range(int(text[252:256]))]
    if format == "fhir":
        return sorted(set(re.findall(r'"code": ?"(\d+-\d)"', text)))  # LOINC
    return keys_in(map(json.loads, text.splitlines()))


def python(_folder):
    found = {name: describe_object(getattr(api, name)) for name in api.__all__}
    options = describe_call(_private("recordings").open_recording)
    found["analyze"]["options of a file"] = list(options["defaults"])
    return found


def describe_object(thing):
    if not inspect.isclass(thing):
        return describe_call(thing)
    if issubclass(thing, Enum):
        return {"members": {member.name: member.value for member in thing}}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__[1:] if base.__module__ == "builtins"]}
    methods = {name: each for name, each in inspect.getmembers(thing, inspect.isfunction) if name[0] != "_"}
    fields = [name for base in thing.__mro__ for name in inspect.get_annotations(base) if name[0] != "_"]
    found = {"fields": fields, "methods": {name: describe_call(each) for name, each in methods.items()}}
    if thing is api.Method:  # plugins write these, so a new member would break them
        return found | {"required": [*fields, *methods]}
    if inspect.isabstract(thing):
        return found | {"required": sorted(thing.__abstractmethods__)}
    return found if thing is api.Clock else found | describe_call(thing)


def describe_call(function):
    found = {"positional": [], "required": [], "keywords": [], "defaults": {}}
    for name, each in inspect.signature(function).parameters.items():
        if each.kind is each.VAR_POSITIONAL:
            found["positional"].append("*")
        elif each.kind is each.VAR_KEYWORD:
            found["keywords"].append("**")
        elif name != "self":
            if each.kind is not each.KEYWORD_ONLY:
                found["positional"].append(name)
            if each.kind is not each.POSITIONAL_ONLY:
                found["keywords"].append(name)
            if each.default is each.empty:
                found["required"].append(name)
            else:
                found["defaults"][name] = repr(each.default)
    return found


PARTS = {part.__name__: part for part in (commands, names, configuration, mqtt, events, outputs, python)}
