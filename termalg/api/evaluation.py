"""From expressions and values to what can be printed."""

from __future__ import annotations

from collections.abc import Callable

from termalg.emit.layout import Printable
from termalg.rewrite.engine import Engine
from termalg.rewrite.kinematics import require_massless, with_a_momentum
from termalg.rewrite.ruleset import RuleSet
from termalg.rewrite.tracing import Firing
from termalg.rewrite.values import Value
from termalg.terms.conservation import Conservation


def engine_for(
    rules: RuleSet,
    legs: int | None,
    partial: bool = False,
    trace: Callable[[Firing], None] | None = None,
) -> Engine:
    """An engine that conserves momentum, if there are `legs`."""
    if legs is None:
        return Engine(rules, partial, trace)
    rules.limits.require("legs", legs, "--legs")
    require_massless(rules, legs, "momentum conservation", with_a_momentum)
    return Engine(rules, partial, trace, Conservation(legs))


def staged(engine: Engine, value: Value, stop: int, changed_by: str | None = None) -> Printable:
    terms = engine.finished(engine.through(value, stop), stop)
    return Printable(
        terms, engine.rules, engine.rules.stages[stop], changed_by or engine.changed_by
    )
