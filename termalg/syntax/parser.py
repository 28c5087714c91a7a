"""Text to statements."""

from __future__ import annotations

import os
import re
import sys
from functools import cache, lru_cache
from pathlib import Path

from lark import Lark, UnexpectedInput

from termalg.limits import Limits
from termalg.resources import GRAMMAR
from termalg.source import Place, Source
from termalg.syntax.tree import Node, TreeBuilder

_BRACKETS = re.compile(r"#[^\n]*|[(\[]+|[)\]]+")


def _cache_file() -> str | bool:
    """Where lark may keep its tables: in the user's own cache, since loading them unpickles."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "termalg"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return str(folder / f"grammar.{sys.implementation.cache_tag}")


@cache
def _parser() -> Lark:
    grammar = (GRAMMAR / "kin.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", transformer=TreeBuilder(), cache=_cache_file())


def _check_nesting(source: Source, limits: Limits) -> None:
    depth = 0
    for found in _BRACKETS.finditer(source.text):
        run = found.group()
        if run[0] in "([":
            depth += len(run)
            if depth > limits.nesting:
                at = found.end() - (depth - limits.nesting)
                limits.require("nesting", depth, "this bracket", Place(source, at, at + 1))
        elif run[0] != "#":
            depth = max(depth - len(run), 0)


@lru_cache(maxsize=32)
def parse(source: Source, limits: Limits) -> tuple[Node, ...]:
    limits.require("bytes", len(source.text), source.name)
    _check_nesting(source, limits)
    try:
        return _parser().parse(source.text)  # type: ignore[return-value]
    except UnexpectedInput as error:
        from termalg.syntax.advice import syntax_error

        raise syntax_error(source, error) from None
