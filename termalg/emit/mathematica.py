"""One expression of the Wolfram Language, for Get or for pasting.

Leg k has e[k], eh[k] and p[k], and a current is J[{slots}, {labels}]. A name that could be a
built-in symbol, or that holds an underscore, is changed, and a comment says how.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from termalg.emit.infix import Notation, distinct_names, formula
from termalg.emit.layout import Contents, Printable, contents
from termalg.terms.circuit import Variable
from termalg.terms.currents import FUSION, VECTOR, Label, Term
from termalg.terms.spelling import spell_number, weighted
from termalg.terms.vectors import DECLARED, FAMILY_NAMES, Basis, Vector
from termalg.workers import Workers

# Built-in names begin with a capital. Of the single capitals, only C D E I K N O are taken.
_NEVER_BUILT_IN = re.compile(r"[a-z][A-Za-z0-9]*|[ABFGHJLMP-Z]|[A-Z][0-9]+")


def _safe(name: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9]", "U", name)
    return plain if _NEVER_BUILT_IN.fullmatch(plain) else "k" + plain


class Mathematica(Notation):
    line_break = "\n"

    def __init__(self, used: Contents) -> None:
        words = [*used.heads, *used.parameters, *(b.name for b in used.vectors if b.name)]
        self.names = distinct_names({word: _safe(word) for word in words}, {"fuse"})

    def _basis(self, basis: Basis) -> str:
        if basis.family == DECLARED:
            return self.names[basis.name]
        return f"{FAMILY_NAMES[basis.family]}[{basis.number}]"

    def variable(self, variable: Variable) -> str:
        if isinstance(variable, str):
            return self.names[variable]
        return f"({self._basis(variable[0])}.{self._basis(variable[1])})"

    def _label(self, label: Label) -> str:
        if isinstance(label, Vector):
            return weighted((self._basis(basis), weight) for basis, weight in label.parts)
        return self.term(label) if isinstance(label, Term) else spell_number(label)

    def term(self, term: Term) -> str:
        slots, labels = (", ".join(map(self._label, part)) for part in (term.slots, term.labels))
        if term.head in (FUSION, VECTOR):
            return f"fuse[{labels}]" if labels else slots
        return f"{self.names[term.head]}[{{{slots}}}, {{{labels}}}]"


def write(printable: Printable, workers: Workers) -> Iterator[str]:
    notation = Mathematica(contents(printable.terms))
    for name, written in notation.names.items():
        if name != written:
            described = re.sub(r"[^A-Za-z0-9]", " ", name)
            yield f"(* {written} stands for {described} *)\n"
    # Inside brackets, no line break can end the expression.
    yield "("
    yield from formula(printable, notation, workers)
    yield ")"
