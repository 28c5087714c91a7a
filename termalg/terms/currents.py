"""Terms: currents, and the fusions and operator calls that hold them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, Union

from termalg.terms.vectors import Rational, Vector
from termalg.walk import post_order

# Heads that no declaration can take.
FUSION = "@"
DOT = "."
SCALAR = "1"
VECTOR = "+"

Label = Union[Vector, Rational, "Term"]


class Term(NamedTuple):
    """`head[slots](labels)`. It is a tuple because the engine spends its time hashing terms."""

    head: str
    slots: tuple[Vector, ...] = ()
    labels: tuple[Label, ...] = ()


# The term whose coefficient is a result's scalar part.
UNIT = Term(SCALAR)


def inner_terms(term: Term) -> list[Term]:
    return [label for label in term.labels if type(label) is Term]


def all_slots(term: Term) -> tuple[Vector, ...]:
    """The slots of a term and then of the terms inside it."""
    slots = term.slots
    for label in term.labels:
        if type(label) is Term:
            slots += all_slots(label)
    return slots


def with_slots(term: Term, slots: Sequence[Vector]) -> Term:
    """The inverse of `all_slots`."""
    if len(slots) == len(term.slots):
        return Term(term.head, tuple(slots), term.labels)
    return _refilled(term, iter(slots))


def _refilled(term: Term, slots: Iterator[Vector]) -> Term:
    own = tuple([next(slots) for _ in term.slots])
    labels = [_refilled(label, slots) if type(label) is Term else label for label in term.labels]
    return Term(term.head, own, tuple(labels))


def with_slot(term: Term, position: int, slot: Vector) -> Term:
    slots = all_slots(term)
    return with_slots(term, (*slots[:position], slot, *slots[position + 1 :]))


def width(term: Term) -> int:
    """How many slots and labels a term has, with those of the terms inside it."""
    count = len(term.slots) + len(term.labels)
    for label in term.labels:
        if type(label) is Term:
            count += 1 + width(label)
    return count


def in_printing_order(terms: Iterable[Term]) -> list[Term]:
    """By rank, then head, slots and labels."""
    terms = list(terms)
    is_nested = Term in map(type, chain.from_iterable(term.labels for term in terms))
    every = post_order(terms, inner_terms) if is_nested else terms
    vectors = {item for term in every for item in term.slots + term.labels if type(item) is Vector}
    # Comparing a vector's rank is much quicker than comparing its parts.
    ranks = {v: (1, rank) for rank, v in enumerate(sorted(vectors, key=lambda v: v.parts))}

    def key(term: Term) -> list[Any]:
        head, slots, labels = term
        return [len(slots), head] + [
            ranks[x] if type(x) is Vector else (2, key(x)) if type(x) is Term else (0, x)
            for x in slots + labels
        ]

    return sorted(terms, key=key)
