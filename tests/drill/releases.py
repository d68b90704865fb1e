"""The drill's releases: this tree under other versions, most of them with one fault put in."""

OLD, NEW, NEWER = "1.0", "2.0", "3.0"


def _before(line, *added):
    """A patch that puts lines in front of the one that starts with `line`."""

    def patch(text):
        (found,) = [each for each in text.splitlines(keepends=True) if each.lstrip().startswith(line)]
        indent = found.removesuffix(found.lstrip())
        return text.replace(found, "".join(f"{indent}{each}\n" for each in added) + found)

    return patch


def _on_trial(statement):
    """The daemon measures well until the updater has been watching it for a moment."""
    return {
        "edge/service/daemon.py": _before(
            "notifier.alive()",
            "if 'watching' in (self._config.update.install_dir / 'update.json').read_text():",
            "    if time.monotonic() > vars(self).setdefault('due_s', time.monotonic() + 1):",
            f"        {statement}",
        )
    }


PATCHES = {
    "good": {},
    "finds no rate": {"edge/vitals/pipeline.py": lambda text: f"{text}\nPipeline.run = lambda *_: []\n"},
    "refuses the configuration": {
        "edge/service/config.py": _before(
            "top.refuse_unknown(", "raise InputError('radar is no longer a table')"
        )
    },
    "hangs in its self-test": {"edge/selftest.py": "import signal; signal.pause()"},
    "crashes at its start": {
        "edge/service/daemon.py": _before("notifier.ready()", "raise RuntimeError('a bug')")
    },
    "hangs at its start": {"edge/service/daemon.py": _before("notifier.ready()", "time.sleep(3600)")},
    "crashes on trial": _on_trial("__import__('os')._exit(70)"),
    "hangs on trial": _on_trial("time.sleep(3600)"),
    "stores more": {
        "edge/service/dispatcher.py": _before("self._store.write(record)", "record['posture'] = 'supine'"),
        "edge/store/database.py": _before(
            "self.opened = True",
            "if scalar(sql, 'PRAGMA user_version') == schema.FORMAT:",
            "    sql.execute('ALTER TABLE readings ADD COLUMN snoring REAL')",
            "    sql.execute(f'PRAGMA user_version = {schema.FORMAT + 1}')",
        ),
    },
}
