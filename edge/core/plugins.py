"""Other packages' methods and radars. Looking for them costs memory, so it is done only when needed."""

import logging
from functools import cache

log = logging.getLogger(__name__)

GROUP = "vitald.plugins"


@cache
def load_plugins() -> None:
    """Import each module that is named in the entry point group. It registers what it has."""
    from importlib.metadata import entry_points

    for plugin in entry_points(group=GROUP):
        try:
            plugin.load()
        except Exception as error:  # one broken package must not take the others along
            log.warning("the plugin %s cannot be loaded: %r", plugin.name, error)
