"""The `--config` of the commands that look at this box, by default the service's own."""

import argparse
import os
from pathlib import Path

from edge.core.errors import InputError

SERVICE_CONFIG = Path("/etc/vitald/vitald.toml")
SERVICE_FOLDERS = {"STATE_DIRECTORY": "/var/lib/vitald", "RUNTIME_DIRECTORY": "/run/vitald"}


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"the daemon's configuration (default: {SERVICE_CONFIG})"
    )


def config_path(path: Path | None) -> Path:
    """For the service's configuration, this also sets what systemd tells the daemon of its folders."""
    if path is None:
        if not os.access(SERVICE_CONFIG, os.R_OK):
            remedy = "use sudo" if SERVICE_CONFIG.parent.exists() else "the service is not installed"
            raise InputError(f"cannot read {SERVICE_CONFIG}: {remedy}; or name another with --config FILE")
        path = SERVICE_CONFIG
    if path.resolve() == SERVICE_CONFIG.resolve():
        for name, folder in SERVICE_FOLDERS.items():
            os.environ.setdefault(name, folder)
    return path
