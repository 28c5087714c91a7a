"""Evaluating expressions.

Evaluation is a generator. Whenever it has built a term, it yields the stage and the term, and
is sent the normal form. The engine answers from a work list, so nothing recurses.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from itertools import combinations_with_replacement, product
from math import prod
from typing import Any

from termalg.errors import InputError, TermalgError, warn
from termalg.rewrite.arithmetic import ACTIONS, spliced
from termalg.rewrite.expressions import Name, Op
from termalg.rewrite.legs import leg_vector, ordering
from termalg.rewrite.programs import Program, Step, compile_program
from termalg.rewrite.ruleset import FIRST_LEG, OTHER_LEG, RuleSet
from termalg.rewrite.sorts import CURRENT, POLARIZATION_IN_LABEL, VARIABLE_SORTS, VECTOR
from termalg.rewrite.values import (
    Value,
    added,
    as_combination,
    as_integer,
    as_label,
    as_scalar,
    as_value,
    linear_sum,
    raised,
    same,
    slot_choices,
    sort_of,
)
from termalg.terms.circuit import MINUS_ONE, ONE, ZERO, Dot, Scalar, Symbol, times
from termalg.terms.currents import DOT, FUSION, SCALAR, UNIT, Term, inner_terms
from termalg.terms.currents import VECTOR as VECTOR_HEAD
from termalg.terms.folds import nodes
from termalg.terms.linear import Combination, renamed, substituted
from termalg.terms.spelling import spell_variable
from termalg.terms.vectors import FAMILIES, Basis, Vector, relabelling, unit

Work = Generator[tuple[int, Term], Value, Value]
_ASK_FOR_FUSION = (
    "Fusion comes before every other stage. Ask for the operand at `fusion`, and take the "
    "product on from there."
)


def late_operand(stage: str) -> InputError:
    return InputError(
        f"`@` was given an operand that stage {stage} has changed", hint=_ASK_FOR_FUSION
    )


def _inert_heads(rules: RuleSet, stage: int) -> set[str]:
    """The currents that no clause rewrites at a stage, which need no request."""
    patterns = [c.pattern for c in rules.clauses if c.stage <= stage and c.pattern.is_current]
    if any(isinstance(pattern.head, Name) for pattern in patterns):
        return set()
    return set(rules.names("current")).difference(pattern.head for pattern in patterns)


class Machine:
    def __init__(self, rules: RuleSet) -> None:
        self.steps = 0
        # The last stage that changed a current, if any has.
        self.changed_by: str | None = None
        # Scalar and vector calls that no rule covers stand as a symbol or a vector of these names.
        self.standing: dict[str, Term] = {}
        self._rules = rules
        self._limits = rules.limits
        self._sorts = rules.sorts.fresh()
        self._programs: dict[Op, Program] = {}
        self._busy = {clause.stage for clause in rules.clauses}
        self._heads_by_stage = {(clause.stage, clause.pattern.head) for clause in rules.clauses}
        self._currents = frozenset(rules.names("current"))
        self._inert = [_inert_heads(rules, stage) for stage in range(len(rules.stages))]
        self._last_ladder: list[tuple[int, Value]] = []
        self._first_ladders: dict[int, Value] = {}

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._limits.steps:
            self._limits.require("steps", self.steps, "this run")

    def _action_for(self, op: Op) -> tuple[Callable[..., Any], bool] | None:
        if op.kind == "sequence" or (
            op.kind == "var" and VARIABLE_SORTS[op.data.meaning] == VECTOR
        ):
            return None
        if op.kind in ACTIONS and op.data != "s":
            return ACTIONS[op.kind], False
        return getattr(self, f"_{op.kind}"), True

    def run(self, root: Op, bound: dict[Name, Any], stage: int) -> Work:
        program = self._programs.get(root)
        if program is None:
            program = compile_program(root, self._rules.settings, self._action_for)
            self._programs[root] = program
        registers = program.registers.copy()
        for register, name in program.inputs:
            registers[register] = bound[name]
        # Fusion sees its operands before any later stage does, wherever it is asked for.
        at = 0 if program.fuses else stage
        try:
            for step in program.steps:
                arguments = [registers[register] for register in step.arguments]
                if step.asks:
                    value = yield from step.action(step, arguments, at)
                else:
                    value = step.action(step.op, arguments, self._limits)
                    if type(value) is dict:
                        self.spend(len(value))
                registers[step.target] = value
        except TermalgError as error:
            error.place = error.place or step.op.place
            raise
        result: Value = registers[program.result]
        return result if at == stage else (yield from self.advance(result, at, stage))

    def normal(self, terms: Iterable[tuple[Term, Scalar]], stage: int) -> Work:
        parts = []
        for term, coefficient in terms:
            parts.append((coefficient, (yield stage, term)))
        return self.total(parts)

    def total(self, parts: list[tuple[Scalar, Value]]) -> Value:
        self.spend(sum([len(value) for _, value in parts if type(value) is dict]))
        return linear_sum(parts)

    def _choices(
        self, options: Sequence[Sequence[tuple[Any, Scalar]]]
    ) -> Iterable[tuple[Any, Scalar]]:
        """Each way to take one item of every option, with the product of their weights."""
        self.spend(prod(map(len, options)))
        chosen: list[tuple[tuple[Any, ...], Scalar]] = [((), ONE)]
        for option in options:
            chosen = [((*items, item), times(x, y)) for items, x in chosen for item, y in option]
        return chosen

    def _current(self, step: Step, arguments: list[Any], stage: int) -> Work:
        op = step.op
        head = op.data.text
        if op.data.kind == "var":
            head = arguments.pop()
            head = head if type(head) is str else head.head
        slots = spliced(arguments[: op.slots]) if op.slots else []
        labels = spliced(arguments[op.slots :])
        plain, is_call = True, op.kind == "call"
        for slot in slots:
            plain = plain and type(slot) is Vector and slot.fits_slot
        for position, label in enumerate(labels):
            if type(label) is Vector:
                if label.has_polarization and not is_call:
                    raise InputError(POLARIZATION_IN_LABEL[0], hint=POLARIZATION_IN_LABEL[1])
            elif type(label) is dict and is_call and sort_of(label) == CURRENT:
                plain = False
            else:
                labels[position] = as_label(label)
        if plain:
            term = Term(head, tuple(slots), tuple(labels))
            if head in self._inert[stage] and len(slots) + len(labels) <= self._limits.width:
                return {term: ONE}
            return (yield stage, term)
        options: list[Any] = [slot_choices(slot) for slot in slots]
        options += [x.items() if type(x) is dict else [(x, ONE)] for x in labels]
        count = len(slots)
        terms = [(Term(head, c[:count], c[count:]), weight) for c, weight in self._choices(options)]
        return (yield from self.normal(terms, stage))

    def _call(self, step: Step, arguments: list[Any], stage: int) -> Work:
        # An operator is linear in its currents, though not in a label that is zero.
        if ZERO in arguments and any(
            value is ZERO and self._sorts.of(operand) == CURRENT
            for operand, value in zip(step.op.args, arguments, strict=True)
        ):
            return self.normal((), stage)
        return self._current(step, arguments, stage)

    def _whole(self, _: Step, arguments: list[Any], stage: int) -> Work:
        [bound] = arguments
        return (yield stage, Term(bound) if type(bound) is str else bound)

    def _dot(self, _: Step | None, arguments: list[Any], stage: int) -> Work:
        left, right = arguments
        if type(left) is Vector and type(right) is Vector and left.fits_slot and right.fits_slot:
            return (yield stage, Term(DOT, (left, right)))
        choices = self._choices([slot_choices(left), slot_choices(right)])
        return (yield from self.normal(((Term(DOT, pair), c) for pair, c in choices), stage))

    def _power(self, _: Step, arguments: list[Any], stage: int) -> Work:
        base, exponent = arguments[0], as_integer(arguments[1], "an exponent")
        if sort_of(base) == VECTOR:
            if exponent % 2:
                raise InputError("a vector has even powers only", hint="P^2 is P.P")
            base, exponent = (yield from self._dot(None, [base, base], stage)), exponent // 2
        return raised(as_scalar(base, "what has a power"), exponent, self._limits)

    def _legs(self, _: Step, arguments: list[Any], stage: int) -> Work:
        """s, of legs or of momenta."""
        items = spliced(arguments)
        if all(type(item) is Vector for item in items):
            total = added(items)
        else:
            total = leg_vector("s", [as_integer(item, "a leg") for item in items], self._limits)
        return as_scalar((yield from self._dot(None, [total, total], stage)), "s") / 2

    def fuse(self, left: Value, right: Value) -> Work:
        operands = []
        for value in (left, right):
            terms = as_combination(value)
            if UNIT in terms or (terms and next(iter(terms)).head == VECTOR_HEAD):
                raise InputError(f"`@` fuses currents, not {sort_of(value)}", hint=_ASK_FOR_FUSION)
            operands.append(terms.items())
        self.spend(len(operands[0]) * len(operands[1]))
        pairs = product(*operands)
        return self.normal([(Term(FUSION, (), (a, b)), times(x, y)) for (a, x), (b, y) in pairs], 0)

    def _fuse(self, _: Step, arguments: list[Any], stage: int) -> Work:
        return self.fuse(*arguments)

    def _commutator(self, step: Step, arguments: list[Any], stage: int) -> Work:
        forward = yield from self.fuse(*arguments)
        backward = yield from self.fuse(*reversed(arguments))
        opposite = forward is not ZERO and same(forward, linear_sum([(MINUS_ONE, backward)]))
        if opposite or "jacobi" in self._rules.claims.laws:
            message = "`@` is already a bracket here, so [A, B] is twice A @ B"
            warn(message, step.op.place, "Write A @ B for the bracket itself.")
        return self.total([(ONE, forward), (MINUS_ONE, backward)])

    def _ladder(self, step: Step, arguments: list[Any], stage: int) -> Work:
        legs = [as_integer(item, "a leg") for item in spliced(arguments)]
        return (yield from self.ladder(ordering(legs, self._limits)))

    def ladder(self, legs: Sequence[int]) -> Work:
        """N of an ordering."""
        if self._rules.ladder != "relabelled":
            return (yield from self._product(legs[:-1]))
        count, last = len(legs), self._rules.last_stage
        if count not in self._first_ladders:
            value = yield from self._product(range(1, count))
            self._first_ladders[count] = yield from self.advance(value, 0, last)
        value = self._first_ladders[count]
        if list(legs) == sorted(legs):
            return value
        rename = relabelling(dict(enumerate(legs, 1)))
        if self._rules.has_own_scalar_rules:
            yield from self._require_invariant_dots(count, rename)
        return (yield from self.renewed(renamed(as_combination(value), rename), last))

    def _require_invariant_dots(self, legs: int, rename: Callable[[Basis], Basis]) -> Work:
        """Scalar rules were applied before the relabelling, so they must not notice it."""
        rules = self._rules
        vectors = [Basis(family, leg) for family in FAMILIES.values() for leg in range(1, legs + 1)]
        vectors += [rules.declared[name].meaning for name in rules.names("vector")]
        for pair in combinations_with_replacement(vectors, 2):
            before = yield rules.last_stage, Term(DOT, tuple(map(unit, pair)))
            after = yield rules.last_stage, Term(DOT, tuple(unit(rename(b)) for b in pair))
            if not same(renamed(as_combination(before), rename), after):
                raise InputError(
                    f"this ordering is N(1..{legs}) relabelled, which the rules for dot products "
                    f"do not allow: they treat {spell_variable(pair)} otherwise than its image",
                    hint="Print the result without those rules, and evaluate that text with them.",
                )
        return ZERO

    def _product(self, legs: Sequence[int]) -> Work:
        # Orderings come in dictionary order, so each shares most of its product with the last.
        partial: list[tuple[int, Value]] = []
        for leg, earlier in zip(legs, self._last_ladder, strict=False):
            if leg != earlier[0]:
                break
            partial.append(earlier)
        for leg in legs[len(partial) :]:
            value = yield from self.leg(leg, is_first=not partial)
            if partial:
                value = yield from self.fuse(partial[-1][1], value)
            partial.append((leg, value))
        self._last_ladder = partial
        return partial[-1][1]

    def leg(self, leg: int, is_first: bool) -> Work:
        call = Term(FIRST_LEG if is_first else OTHER_LEG, (), (leg,))
        value = yield 0, call
        if type(value) is dict and call in value:
            raise InputError(
                f"the rules do not say which current leg {leg} is when it comes "
                + ("first" if is_first else "after the first"),
                hint=f"A rule file says so as in `{call.head}(n) = J[e(n)](p(n));`",
            )
        return value

    def _stage(self, step: Step, arguments: list[Any], stage: int) -> Work:
        [before], name = arguments, step.op.data
        after = yield from self.advance(before, 0, self._rules.stages.index(name))
        became_scalar = isinstance(after, Scalar) and after is not ZERO
        if sort_of(before) == CURRENT and not became_scalar and not same(before, after):
            if step.is_fused:
                raise late_operand(name)
            self.changed_by = name
        return after

    def advance(self, value: Value, start: int, stop: int) -> Work:
        """A value that is normal at stage `start`, taken through stage `stop`."""
        for stage in range(start + 1, stop + 1):
            if stage in self._busy:
                terms = as_combination(value)
                if (stage, DOT) in self._heads_by_stage or self.standing:
                    terms = yield from self._rescaled(terms, stage)
                value = yield from self.renewed(terms, stage)
        return value

    def renewed(self, terms: Combination, stage: int) -> Work:
        """Terms that may no longer be normal, made so."""
        parts: list[tuple[Scalar, Value]] = []
        for term, coefficient in terms.items():
            if term.head in (SCALAR, VECTOR_HEAD):
                value = as_value({term: ONE})
            elif inner_terms(term):
                value = yield from self._retried(term, stage)
            else:
                value = yield stage, term
            parts.append((coefficient, value))
        return self.total(parts)

    def _retried(self, term: Term, stage: int) -> Work:
        """A fusion or a call that has been standing.

        Its currents stay as they were, or a later stage could make them fit a rule that did not
        cover them. Only an operator of this very stage is given them in this stage's form.
        """
        opens = term.head != FUSION and (stage, term.head) in self._heads_by_stage
        options: list[Any] = []
        for label in term.labels:
            inner: Any = {label: ONE}
            if type(label) is Term and (opens or label.head not in self._currents):
                inner = as_combination((yield from self.renewed(inner, stage)))
            options.append(inner.items())
        calls = ((Term(term.head, term.slots, c), w) for c, w in self._choices(options))
        return (yield from self.normal(calls, stage))

    def _rescaled(self, terms: Combination, stage: int) -> Generator[Any, Value, Combination]:
        new: dict[int, Scalar] = {}
        for node in nodes(terms.values()):
            if type(node) is Dot:
                value = as_scalar(
                    (yield stage, Term(DOT, (node.left, node.right))), "a dot product"
                )
                new[node.fingerprint] = value / 2 if node.is_mandelstam else value
            elif type(node) is Symbol and node.name in self.standing:
                renewed = yield from self.renewed({self.standing[node.name]: ONE}, stage)
                new[node.fingerprint] = as_scalar(renewed, "this operator's value")
        return substituted(terms, lambda node: new.get(node.fingerprint, node))
