"""Saving what can be printed a piece at a time."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain

from termalg.files import write_whole
from termalg.workers import Progress


class Writable(ABC):
    __slots__ = ()

    @abstractmethod
    def chunks(
        self, format: str, *, jobs: int | None, scheduler: str | None, progress: Progress | None
    ) -> Iterator[str]: ...

    def write(
        self,
        path: str | os.PathLike[str],
        format: str = "text",
        *,
        jobs: int | None = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write a file, replacing an old one only when the new one is complete."""
        pieces = self.chunks(format, jobs=jobs, scheduler=scheduler, progress=progress)
        write_whole(path, chain(pieces, "\n"))
