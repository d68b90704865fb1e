"""`vitald update`: the box's side of updates. The exit status is 1 for a refused or undone update."""

import argparse
import json
import logging

from edge.cli.box import add_config, config_path
from edge.cli.extras import needing
from edge.core.clock import SystemClock, utc_text
from edge.update.box.service import take_requests
from edge.update.box.slots import Slots
from edge.update.box.state import load_state
from edge.update.errors import HarmlessError, UpdateError
from edge.update.settings import Box, load_box

log = logging.getLogger(__name__)

ACTIONS = {
    "check": "see what the repository offers this box",
    "apply": "install that, try it, and keep it or go back",
    "rollback": "go back to the release before this one",
    "status": "show the slots and the last result",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", dest="action", required=True)
    parsers = {
        name: actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in ACTIONS.items()
    }
    for action in parsers.values():
        add_config(action)
    add = parsers["apply"].add_argument
    add("--now", action="store_true", help="do not wait for an empty bed")
    add("--retry", action="store_true", help="also try a release that failed before")
    add("--scheduled", action="store_true", help="as the timer does: heed `automatic`, and MQTT commands")
    parsers["status"].add_argument("--format", choices=("table", "jsonl"), default="table")


def main(args: argparse.Namespace) -> int:
    path = config_path(args.config)
    scheduled = args.action == "apply" and args.scheduled
    box = load_box(path)
    if args.action == "status":
        _show(box, args.format)
        return 0
    asked = take_requests(box) if scheduled else set()  # first, or systemd would start us for them again
    with needing("update"):
        from edge.update.box.updater import locked_updater
    try:
        with locked_updater(box, SystemClock()) as updater:
            if scheduled:
                print(updater.on_schedule(asked))
            elif args.action == "apply":
                print(updater.apply(now=args.now, retry=args.retry))
            else:
                print(updater.check() if args.action == "check" else updater.roll_back())
    except UpdateError as error:
        log.error("%s", error)
        return 0 if scheduled and isinstance(error, HarmlessError) else 1
    return 0


def _show(box: Box, format: str) -> None:
    settings = box.update
    slots, state = Slots(settings.install_dir), load_state(settings.install_dir)
    facts = {
        "channel": settings.channel if settings.on else None,
        "installed": slots.version(slots.current()),
        "previous": slots.version(slots.idle()) if slots.is_proven(slots.idle()) else None,
        "latest": state.latest,
        "phase": state.phase if settings.on or state.trial else "off",
        "checked": utc_text(state.checked_ms) if state.checked_ms else None,
        "result": state.result or None,
    }
    if format == "jsonl":
        print(json.dumps(facts | {"bad": state.bad}))
        return
    for name, value in [
        *facts.items(),
        *(("bad", f"{version}: {why}") for version, why in state.bad.items()),
    ]:
        print(f"{name:<10} {value or '-'}")
