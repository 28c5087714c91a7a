"""A circuit as a flat list, which can be pickled however deep the circuit is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from termalg.terms.circuit import Power, Product, Scalar, Sum
from termalg.terms.folds import nodes, operands

Packed = tuple[list[Any], list[int]]


def pack(roots: Sequence[Scalar]) -> Packed:
    position: dict[int, int] = {}
    rows: list[Any] = []
    for node in nodes(roots):
        inner = [position[child.fingerprint] for child in operands(node)]
        position[node.fingerprint] = len(rows)
        exponent = node.exponent if type(node) is Power else None
        rows.append((type(node) is Sum, node.fingerprint, inner, exponent) if inner else node)
    return rows, [position[root.fingerprint] for root in roots]


def unpack(packed: Packed) -> list[Scalar]:
    rows, roots = packed
    built: list[Scalar] = []
    for row in rows:
        if not isinstance(row, Scalar):
            is_sum, fingerprint, inner, exponent = row
            children = tuple(built[position] for position in inner)
            if exponent is None:
                row = (Sum if is_sum else Product)(fingerprint, children)
            else:
                row = Power(fingerprint, children[0], exponent)
        built.append(row)
    return [built[root] for root in roots]
