"""Which of a channel's releases a box should take."""

import hashlib
from collections.abc import Iterable, Sequence

from packaging.version import Version

from edge.update.box.state import State
from edge.update.errors import HarmlessError, UpdateError
from edge.update.formats import Release


def in_share(device_id: str, release: Release) -> bool:
    """A wider share keeps the boxes of a narrower one, and each release goes first to other boxes."""
    digest = hashlib.sha256(f"{release.version} {device_id}".encode()).digest()
    return int.from_bytes(digest[:6]) / 2**48 * 100 < release.percent


def choose(
    releases: Sequence[Release], device_id: str, platform: str, installed: str, state: State
) -> Release | None:
    """`releases` come newest first. TUF orders metadata, not releases, so going down is refused here."""
    offered = [release for release in releases if in_share(device_id, release)]
    lowest = max(Version(installed), Version(state.highest or installed))
    newer = [
        release
        for release in offered
        if lowest <= Version(release.version) != Version(installed) and release.version not in state.bad
    ]
    if fitting := [release for release in newer if platform in release.platforms]:
        return fitting[0]
    if newer:
        built = ", ".join(newer[0].platforms)
        raise UpdateError(f"{newer[0].version} has the wrong architecture or Python: {built}, not {platform}")
    if offered and Version(installed) != Version(offered[0].version) < lowest:
        raise HarmlessError(f"the channel offers {offered[0].version}, which is older than {lowest}")
    return None


def newest_above(versions: Iterable[str], installed: str) -> str | None:
    return max((each for each in versions if Version(each) > Version(installed)), key=Version, default=None)
