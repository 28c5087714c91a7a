"""A complete FORM program.

Leg k has the vectors ek, ehk and pk, so p12 here is leg twelve. A current is a function of two
more: J(slots(eh1, e2), labels(p1 + p2)).
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from textwrap import fill

from termalg.emit.infix import Notation, distinct_names, formula
from termalg.emit.layout import Contents, Printable, contents
from termalg.terms.circuit import Variable
from termalg.terms.currents import FUSION, VECTOR, Label, Term
from termalg.terms.spelling import spell_number, weighted
from termalg.terms.vectors import DECLARED, FAMILY_NAMES, Basis, Vector
from termalg.workers import Workers

_OWN = ["slots", "labels", "fuse", "result"]


class Form(Notation):
    line_break = "\n"

    def __init__(self, used: Contents) -> None:
        words = [*used.heads, *used.parameters, *(b.name for b in used.vectors if b.name)]
        # FORM keeps underscores for itself, but takes anything between square brackets.
        wanted = {w: w if w.isalnum() else "[" + re.sub(r"\W", "U", w) + "]" for w in words}
        self.names = distinct_names(wanted, set(_OWN))

    def basis(self, basis: Basis) -> str:
        if basis.family == DECLARED:
            return self.names[basis.name]
        return f"{FAMILY_NAMES[basis.family]}{basis.number}"

    def variable(self, variable: Variable) -> str:
        return (
            self.names[variable]
            if isinstance(variable, str)
            else ".".join(map(self.basis, variable))
        )

    def _label(self, label: Label) -> str:
        if isinstance(label, Vector):
            return weighted((self.basis(basis), weight) for basis, weight in label.parts)
        return self.term(label) if isinstance(label, Term) else spell_number(label)

    def term(self, term: Term) -> str:
        slots, labels = (",".join(map(self._label, part)) for part in (term.slots, term.labels))
        if term.head in (FUSION, VECTOR):
            return f"fuse({labels})" if labels else f"slots({slots})"
        parts = [f"{name}({text})" for name, text in (("slots", slots), ("labels", labels)) if text]
        return self.names[term.head] + (f"({','.join(parts)})" if parts else "")


def write(printable: Printable, workers: Workers) -> Iterator[str]:
    used = contents(printable.terms)
    notation = Form(used)
    for keyword, names in (
        ("Vectors", [notation.basis(basis) for basis in used.vectors]),
        ("Symbols", [notation.names[name] for name in used.parameters]),
        ("CFunctions", [*(notation.names[head] for head in used.heads), *_OWN[:3]]),
    ):
        if names:
            yield (
                fill(
                    f"{keyword} {', '.join(names)};",
                    100,
                    subsequent_indent="  ",
                    break_long_words=False,
                )
                + "\n"
            )
    yield "Local result =\n "
    yield from formula(printable, notation, workers)
    yield ";\nPrint;\n.end"
