"""`vitald release`: build, sign and publish releases. It runs on the owner's machine, not on a box."""

import argparse
import importlib
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from edge.cli.extras import needing

if TYPE_CHECKING:  # the libraries are an extra, and --help must work without them
    from edge.update.formats import Release
    from edge.update.owner.repository import Repository

log = logging.getLogger(__name__)

_LIBRARIES = ("tuf", "securesystemslib", "cryptography", "packaging", "pip")
_Action = Callable[[argparse.Namespace, datetime], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def add(name: str, action: _Action, summary: str) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(action=action)
        if action is not _build:
            sub.add_argument("--repo", type=Path, required=True, metavar="DIR", help="the files to serve")
            sub.add_argument(
                "--keys", type=Path, required=action is not _status, metavar="DIR", help="the private keys"
            )
        return sub

    add("init", _init, "create the keys and an empty repository")
    build = add("build", _build, "make a bundle that installs offline, and print its path")
    build.add_argument("source", type=Path, metavar="SOURCE", help="a clone of vitald, or a wheel of it")
    build.add_argument("--output", type=Path, default=Path("dist"), metavar="DIR", help="default: dist")
    build.add_argument("--extra", action="append", default=[], help="such as pi; may be repeated")
    build.add_argument(
        "--find-links", type=Path, action="append", default=[], metavar="DIR", help="wheels of your own"
    )
    build.add_argument("--arch", help="the boxes' architecture, such as aarch64; default: the source's")
    build.add_argument("--python", help="the boxes' Python, such as 3.11; default: the source's")
    publish = add("publish", _publish, "offer bundles on a channel, or change their share")
    publish.add_argument("bundles", type=Path, nargs="+", metavar="BUNDLE")
    publish.add_argument("--channel", default="stable", help="default: stable")
    publish.add_argument(
        "--percent", type=float, help="the share of boxes; 0 withdraws; default: as it was, or else 100"
    )
    publish.add_argument("--notes", metavar="TEXT", help="what is new, for the boxes to show")
    add("renew", _renew, "sign again what will soon expire")
    add("status", _status, "show the channels, their shares and the expiry dates")
    add("rotate", _rotate, "replace the keys of one or more roles").add_argument(
        "roles",
        nargs="+",
        choices=("root", "targets", "snapshot", "timestamp"),
        metavar="ROLE",
        help="root, targets, snapshot or timestamp",
    )


def main(args: argparse.Namespace) -> int:
    with needing("update"):
        for name in _LIBRARIES:
            importlib.import_module(name)
    for name in ("tuf", "securesystemslib"):  # they report each signature that does not verify
        logging.getLogger(name).setLevel(logging.WARNING)
    return int(args.action(args, datetime.now(UTC)))


def _init(args: argparse.Namespace, now: datetime) -> int:
    from edge.update.owner.repository import create

    create(args.repo, args.keys, now)
    print(f"Serve {args.repo}, and give each box {args.repo / 'metadata/1.root.json'} as update.root_file.")
    print(f"Move the two {args.keys / 'root-*.pem'} offline, to two places: either can replace any key.")
    return 0


def _build(args: argparse.Namespace, now: datetime) -> int:
    from edge.update.owner.build import build

    print(build(args.source, args.output, args.extra, args.find_links, args.arch, args.python))
    return 0


def _publish(args: argparse.Namespace, now: datetime) -> int:
    from edge.update.owner.channels import publish
    from edge.update.owner.repository import opened

    with opened(args.repo, args.keys, now) as repository:
        for release in publish(repository, args.bundles, args.channel, args.percent, args.notes):
            print(_offer(args.channel, release))
        _warn(repository)
    return 0


def _renew(args: argparse.Namespace, now: datetime) -> int:
    from edge.update.owner.repository import opened

    with opened(args.repo, args.keys, now) as repository:
        for role in repository.renew():
            print(f"{role} is renewed until {repository.expires(role):%Y-%m-%d}")
        root = repository.ledger.root
        missing = [role for role in ("snapshot", "timestamp") if not repository.keys.signers(root, role)]
        for role in missing:
            log.warning("%s lacks the %s key that counts now; copy it there", args.keys, role)
        return 0 if _warn(repository) and not missing else 1


def _rotate(args: argparse.Namespace, now: datetime) -> int:
    from edge.update.owner.keys import key_name
    from edge.update.owner.repository import opened

    roles = list(dict.fromkeys(args.roles))
    with opened(args.repo, args.keys, now, recover=True) as repository:
        repository.rotate(roles)
        for role in roles:
            for keyid in repository.ledger.root.roles[role].keyids:
                print(f"new {role} key: {args.keys / key_name(role, keyid)}")
        print("The old keys no longer count, anywhere. Take the root keys offline, and update cron's copy.")
        _warn(repository)
    return 0


def _status(args: argparse.Namespace, now: datetime) -> int:
    from edge.update.owner.channels import channels
    from edge.update.owner.keys import key_name
    from edge.update.owner.ledger import ROLES
    from edge.update.owner.repository import opened, viewed

    with opened(args.repo, args.keys, now) if args.keys else viewed(args.repo, now) as repository:
        ledger = repository.ledger
        offers = [_offer(name, each) for name, listed in channels(ledger.targets).items() for each in listed]
        print("\n".join(offers) or "nothing is published")
        for role in ROLES:
            names = ", ".join(key_name(role, keyid) for keyid in ledger.root.roles[role].keyids)
            print(f"{role:<10}expires {repository.expires(role):%Y-%m-%d}  {names}")
        shown = repository.site.shows(ledger)
        if not shown:
            log.warning("the repository's files are not what was last signed; renew restores them")
        return 0 if _warn(repository) and shown else 1


def _offer(channel: str, release: "Release") -> str:
    share = f"{release.percent:g}% of boxes" if release.percent else "withdrawn"
    return f"{channel}: {release.version}, {share}, for {', '.join(release.platforms)}"


def _warn(repository: "Repository") -> bool:
    """Say what needs the owner, and give whether boxes can update meanwhile."""
    from edge.update.owner.ledger import ROLES

    usable = True
    for role in filter(repository.due, ROLES):
        expires = repository.expires(role)
        expired = expires <= repository.now
        usable &= not expired
        tense = "expired" if expired else "expires"
        log.warning("%s %s on %s; renew with the %s key at hand", role, tense, expires.date(), role)
    for name, target in repository.ledger.targets.targets.items():
        if "version" in target.custom and not repository.site.intact(target):
            usable = False
            log.warning("%s is missing or altered; publish that bundle again", name)
    return usable
