"""Taking a value through the stages."""

from __future__ import annotations

from termalg.emit.layout import Printable
from termalg.rewrite.engine import Engine
from termalg.rewrite.kinematics import require_massless
from termalg.rewrite.values import Value, as_combination, as_value, same
from termalg.terms.conservation import Conservation


def staged(
    engine: Engine,
    value: Value,
    start: int,
    stop: int,
    legs: int | None,
    changed_by: str | None = None,
) -> Printable:
    """`value`, which is normal at `start`, at `stop`; with momentum conserved if there are legs."""
    rules, machine = engine.rules, engine.machine
    changed_by = changed_by or machine.changed_by
    conservation = None
    if legs is not None:
        rules.limits.require("legs", legs, "--legs")
        require_massless(rules, legs, "momentum conservation")
        conservation = Conservation(legs)
    for stage in range(start, stop + 1):
        before = value
        if stage > start:
            value = engine.advance(value, stage - 1, stage)
            changed_by = changed_by or (None if same(before, value) else rules.stages[stage])
        if conservation:
            # Labels keep the last leg until the end, since rules may ask which legs they hold.
            value = engine.drive(
                machine.renewed(conservation.in_slots(as_combination(value)), stage)
            )
    if conservation:
        terms = conservation.in_labels(as_combination(value))
        terms = as_combination(engine.drive(machine.renewed(terms, stop)))
        value = as_value(conservation.in_coefficients(conservation.in_slots(terms)))
    return Printable(engine.finished(value, stop), rules, rules.stages[stop], changed_by)
