"""Writing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from termalg.errors import InputError


def write_whole(path: str | os.PathLike[str], chunks: Iterable[str]) -> None:
    try:
        _write(Path(path), chunks)
    except BrokenPipeError:
        pass
    except OSError as error:
        hint = "Any file that was there is unchanged."
        raise InputError(f"cannot write {path}: {error.strerror or error}", hint=hint) from None


def _write(path: Path, chunks: Iterable[str]) -> None:
    old = path.stat().st_mode if path.exists() else None
    if old is not None and not stat.S_ISREG(old):
        # A device or a pipe must be written to, not replaced.
        _fill(path, "w", chunks)
        return
    if old is not None:
        path.open("a").close()  # A read-only file is refused, though its folder would allow it.
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        _fill(draft, "x", chunks)
        if old is not None:
            draft.chmod(stat.S_IMODE(old))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _fill(path: Path, mode: str, chunks: Iterable[str]) -> None:
    with path.open(mode, encoding="utf-8", errors="surrogateescape", newline="\n") as stream:
        stream.writelines(chunks)
