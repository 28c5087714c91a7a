"""Patterns that load, and yet cannot match what the rules build."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator

from termalg.errors import warn
from termalg.rewrite.expressions import Op, ops
from termalg.rewrite.ruleset import Clause, RuleSet
from termalg.source import Place

# A head, and its number of labels if that is fixed.
Shape = tuple[str, int | None]


def _shapes(roots: Iterable[Op]) -> dict[Shape, Op]:
    shapes: dict[Shape, Op] = {}
    for op in ops(roots):
        if op.kind == "current" and op.data.kind == "current":
            labels = op.args[op.slots :]
            varies = any(label.kind in ("sequence", "through") for label in labels)
            shapes.setdefault((op.data.text, None if varies else len(labels)), op)
    return shapes


def _labels(current: Op) -> list[tuple[str, object]]:
    return [(label.kind, label.data) for label in current.args[current.slots :]]


def _label_counts(rules: RuleSet) -> dict[str, set[int | None]]:
    """What the clauses give each head, leaving out what they only hand on."""
    counts: dict[str, set[int | None]] = {}
    renamed = []
    for clause in rules.clauses:
        left, matched = clause.left, _shapes([clause.left])
        for (head, count), op in _shapes([clause.result]).items():
            if count is None and left.kind == "current" and _labels(op) == _labels(left):
                renamed.append((left.data.text, head))
            elif count is None or (head, count) not in matched:
                counts.setdefault(head, set()).add(count)
    for old, new in renamed:
        counts.setdefault(new, set()).update(counts.get(old, {None}))
    return counts


def misshapen(rules: RuleSet) -> Iterator[tuple[Clause, Place, str]]:
    """The user's patterns with a number of labels that nothing gives their current."""
    own = [clause for clause in rules.clauses if not clause.place.source.shipped]
    if not own:
        return
    built, typed = _label_counts(rules), _shapes(rules.commands)
    for clause in own:
        for (head, count), op in _shapes([clause.left]).items():
            counts = built.get(head, {None})
            if count is None or counts & {count, None} or (head, count) in typed:
                continue
            # A clause may be there to give typed currents their usual labels.
            if op is not clause.left or not any(
                (head, usual) in _shapes([clause.result]) for usual in counts
            ):
                usual = " or ".join(sorted(map(str, counts)))
                message = f"the rules give {head} {usual} label{'s' * (usual != '1')}"
                yield clause, op.place, f"{message}, and this pattern has {count or 'none'}"


def warn_of_misshapen(rules: RuleSet, fired: Container[Clause] = ()) -> None:
    for clause, place, message in misshapen(rules):
        if clause not in fired:
            warn(f"{clause.rule} does nothing: {message}", place, "Labels stand in round brackets.")
