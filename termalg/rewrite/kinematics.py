"""Whether an algebra's legs are the massless ones that amplitudes assume."""

from __future__ import annotations

from itertools import combinations_with_replacement

from termalg.errors import InputError
from termalg.rewrite.engine import Engine
from termalg.rewrite.ruleset import RuleSet
from termalg.terms.conservation import vanishes_on_shell
from termalg.terms.currents import DOT
from termalg.terms.dots import variable_node
from termalg.terms.spelling import spell_variable
from termalg.terms.vectors import Basis, P


def require_massless(rules: RuleSet, legs: int, purpose: str) -> None:
    advice = f"Use `termalg eval` without --legs, or keep the kinematics as shipped for {purpose}."
    if rules.own_kinematics:
        message = f"{purpose} assumes massless legs, and this overrides a rule of `kinematics`"
        raise InputError(message, rules.own_kinematics, advice)
    if all(clause.place.source.shipped for clause in rules.clauses if clause.pattern.head == DOT):
        return
    engine = Engine(rules)
    momenta = [Basis(P, leg) for leg in range(1, legs + 1)]
    for pair in combinations_with_replacement(momenta, 2):
        value = engine.dot(*pair, rules.last_stage)
        if not vanishes_on_shell(*pair) and value.fingerprint != variable_node(pair).fingerprint:
            message = f"{purpose} assumes generic massless legs, and this rewrites "
            raise InputError(message + spell_variable(pair), list(engine.fired)[-1].place, advice)
