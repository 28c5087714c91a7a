"""Noticing that a rule file has been saved."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

from termalg import Algebra, TermalgError
from termalg.cli.console import INTERRUPTED, guarded, say
from termalg.cli.options import Rules

_POLL_SECONDS = 0.2


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Watched:
    """Loads an algebra, and knows when one of its files has changed since."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self._watch(Path(rules.name).resolve() if rules.name else None)

    def has_changed(self) -> bool:
        return any(_stamp(path) != stamp for path, stamp in self._stamps.items())

    def _watch(self, *paths: Path | None) -> None:
        self._stamps = {path: _stamp(path) for path in paths if path} | self._stamps

    def load(self) -> Algebra:
        # Stamped before reading, so that a save during the load is not missed.
        self._stamps = {path: _stamp(path) for path in self._stamps}
        try:
            algebra = self._rules.load_with_values()
        except TermalgError as error:
            self._watch(error.place.source.path if error.place else None)
            raise
        self._watch(*algebra.files)
        return algebra


def on_every_save(rules: Rules, action: Callable[[Algebra], int]) -> int:
    watched = Watched(rules)
    while guarded(lambda: action(watched.load())) != INTERRUPTED:
        say("\nWatching for changes. Ctrl-C ends.")
        try:
            while not watched.has_changed():
                time.sleep(_POLL_SECONDS)
            time.sleep(_POLL_SECONDS)  # An editor may save in two steps.
        except KeyboardInterrupt:
            break
    return INTERRUPTED
