"""Why an update did not happen. Each message is for the box's owner."""


class UpdateError(Exception):
    """The cause may pass, so the release is tried again later."""


class BadReleaseError(UpdateError):
    """The release itself is at fault, and is not tried again."""


class HarmlessError(UpdateError):
    """Nothing is wrong with the box, so the timer's run does not count as failed."""
