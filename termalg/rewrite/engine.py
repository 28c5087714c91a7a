"""Rewriting to normal form."""

from __future__ import annotations

import gc
from collections.abc import Callable, Hashable, Iterable
from typing import Any, cast

from attrs import frozen

from termalg.errors import InputError, LimitError, TermalgError, shortened
from termalg.rewrite.expressions import Name, Op
from termalg.rewrite.machine import Machine, Work
from termalg.rewrite.matching import Attempt
from termalg.rewrite.patterns import Pattern
from termalg.rewrite.ruleset import Clause, RuleSet
from termalg.rewrite.sorts import SCALAR, VECTOR
from termalg.rewrite.uncovered import first_uncovered, uncovered_error
from termalg.rewrite.values import Value, as_combination, as_scalar, linear_sum
from termalg.terms.circuit import ONE, ZERO, Pair, Scalar, add, number, symbol
from termalg.terms.currents import DOT, FUSION, Term, all_slots, width, with_slot
from termalg.terms.dots import expansion, from_pairs, pair_of, variable_node, whole_dot
from termalg.terms.linear import Combination, collected, split, with_new_slots
from termalg.terms.spelling import spell_term
from termalg.terms.vectors import DECLARED, Basis, unit, weighted_sum

_AFTER_EVERY_DECLARED_VECTOR = 10**9


@frozen
class Firing:
    """One use of a clause: `before` became `after`, which may be rewritten further."""

    clause: Clause
    before: Term
    after: Combination | None


class Engine:
    """One run of an algebra. It remembers each normal form, and each clause that has fired."""

    def __init__(
        self, rules: RuleSet, partial: bool = False, trace: Callable[[Firing], None] | None = None
    ) -> None:
        self.rules = rules
        self.machine = Machine(rules)
        self.fired: dict[Clause, None] = {}
        self._partial = partial
        self._trace = trace
        self._limits = rules.limits
        self._normal_forms: list[dict[Term, Value]] = [{} for _ in rules.stages]
        self._index: dict[Hashable, list[Clause]] = {}
        self._currents = frozenset(rules.names("current"))
        self._defined = {clause.pattern.head for clause in rules.clauses}
        # The terms being rewritten, outermost first, each with the clause at work on it.
        self._open: dict[tuple[int, Term], Clause | None] = {}

    @property
    def size(self) -> int:
        """How many normal forms it remembers."""
        return sum(map(len, self._normal_forms))

    def evaluate(self, expression: Op) -> Value:
        """An expression's value at the first stage."""
        return self.drive(self.machine.run(expression, {}, 0))

    def advance(self, value: Value, start: int, stop: int) -> Value:
        return self.drive(self.machine.advance(value, start, stop))

    def dot(self, a: Basis, b: Basis, stage: int) -> Scalar:
        value = self.drive(self.machine.normal([(Term(DOT, (unit(a), unit(b))), ONE)], stage))
        return as_scalar(value, "a dot product")

    def rewritten_by(self, clause: Clause, term: Term) -> Value | None:
        """The normal form that a term has if this clause goes first; None if it does not apply."""
        request = (clause.stage, term)
        value = self.drive(self._reduce(request, [clause]))
        return value if self._open.get(request) is clause else None

    def finished(self, value: Value, stage: int) -> Combination:
        """A value with like terms collected. What no rule covered is an error, if it survives."""
        terms = collected(as_combination(value))
        if not self._partial:
            term = first_uncovered(terms, self._currents, self.machine.standing)
            if term is not None:
                raise uncovered_error(term, stage, self.rules)
        return terms

    def drive(self, work: Work) -> Value:
        """Answer each request of `work`, and of all the work that those requests start."""
        machine, normal_forms, limits = self.machine, self._normal_forms, self._limits
        machine.steps = 0
        self._open = {}
        opened = self._open
        stack = [work]
        answer: Any = None
        # Terms and circuits have no cycles, so looking for garbage among them only costs time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            while True:
                try:
                    request = stack[-1].send(answer)
                except StopIteration as done:
                    answer = done.value
                    stack.pop()
                    if not stack:
                        return answer  # type: ignore[no-any-return]
                    stage, term = opened.popitem()[0]
                    normal_forms[stage][term] = answer
                    continue
                stage, term = request
                answer = normal_forms[stage].get(term)
                if answer is not None:
                    continue
                if width(term) > limits.width:
                    limits.require("width", width(term), "a term keeps growing, and")
                clauses = self._clauses(stage, term)
                if not clauses and term.head in self._currents:
                    answer = normal_forms[stage][term] = {term: ONE}
                    continue
                if request in opened:
                    raise self._loop(request)
                opened[request] = None
                if len(opened) > limits.depth:
                    limits.require("depth", len(opened), "a chain of rewrites keeps growing, and")
                stack.append(self._reduce(request, clauses))
        except TermalgError as error:
            self._blame(error)
            raise
        finally:
            if was_collecting:
                gc.enable()

    def _blame(self, error: TermalgError) -> None:
        clauses = list(dict.fromkeys(clause for clause in self._open.values() if clause))
        if clauses:
            error.place = error.place or clauses[-1].place
        if not isinstance(error, LimitError):
            if clauses:
                term = next(term for (_, term), c in reversed(self._open.items()) if c)
                error.message += f", when rewriting {shortened(spell_term(term))}"
        elif named := clauses or list(self.fired):
            error.message += f". Rules at work: {', '.join(map(str, named[-12:]))}"

    def _loop(self, request: tuple[int, Term]) -> LimitError:
        frames = list(self._open.items())[list(self._open).index(request) :]
        self._open = dict(frames)
        terms = [shortened(spell_term(term), 80) for (_, term), _ in frames[:6]]
        path = " -> ".join([*terms, *["..."] * (len(frames) > 6), terms[0]])
        hint = "Give one of these clauses a condition, so that rewriting goes one way."
        return LimitError(f"the rules loop: {path}", hint=hint)

    def _clauses(self, stage: int, term: Term) -> list[Clause]:
        """The clauses that are active at `stage`, and fit the outline of `term`."""
        key: Hashable = (stage, term.head)
        if term.head == FUSION:
            a, b = cast("tuple[Term, Term]", term.labels)
            key = (stage, a.head, len(a.slots), len(a.labels), b.head, len(b.slots), len(b.labels))
        clauses = self._index.get(key)
        if clauses is None:
            clauses = self._index[key] = [
                clause
                for clause in self.rules.clauses
                if clause.stage <= stage and self._outline_fits(clause.pattern, term)
            ]
        return clauses

    def _outline_fits(self, pattern: Pattern, term: Any) -> bool:
        if not self._head_fits(pattern, term):
            return False
        return term.head != FUSION or all(
            self._head_fits(part, operand) and part.has_room_for(operand)
            for part, operand in zip(pattern.labels, term.labels, strict=True)
            if isinstance(part, Pattern)
        )

    def _head_fits(self, pattern: Pattern, term: Term) -> bool:
        return (
            term.head in self._currents
            if isinstance(pattern.head, Name)
            else term.head == pattern.head
        )

    def _reduce(self, request: tuple[int, Term], clauses: list[Clause]) -> Work:
        stage, term = request
        machine = self.machine
        spellings: Iterable[Term] = (term,)
        if term.head == DOT:
            if not (term.slots[0].basis and term.slots[1].basis):
                return (yield from self._dot_of_sums(stage, term))
            spellings = (term, Term(DOT, term.slots[::-1]))
        for clause in clauses:
            for spelling in spellings:
                for attempt in clause.matcher.attempts(spelling):
                    machine.spend(1)
                    if attempt.failure:
                        continue
                    if attempt.unsure:
                        at = all_slots(term).index(attempt.unsure)
                        parts = attempt.unsure.parts
                        pieces = [(with_slot(term, at, unit(b)), number(w)) for b, w in parts]
                        return (yield from machine.normal(pieces, stage))
                    self._open[request] = clause
                    if clause.condition and (yield from self._test(clause, attempt, stage)) is ZERO:
                        continue
                    self.fired[clause] = None
                    if self._trace:
                        self._trace(self._firing(clause, spelling, attempt))
                    value = yield from machine.run(clause.result, attempt.bound, stage)
                    if attempt.pins:
                        value = yield from self._with_remainder(value, spelling, attempt, stage)
                    return value
        self._open[request] = None
        return (yield from self._standing(stage, term))

    def _test(self, clause: Clause, attempt: Attempt, stage: int) -> Work:
        for tests in clause.condition:
            for test in tests:
                standing = len(self.machine.standing)
                holds = yield from self.machine.run(test, attempt.bound, stage)
                if len(self.machine.standing) > standing:
                    term = list(self.machine.standing.values())[standing]
                    raise uncovered_error(term, stage, self.rules)
                if holds is ZERO:
                    break
            else:
                return ONE
        return ZERO

    def _with_remainder(self, value: Value, term: Term, attempt: Attempt, stage: int) -> Work:
        """A pin is a change of basis: the pinned part has `value`, and the rest goes on."""
        share: Scalar = ONE
        remainder: list[tuple[Term, Scalar]] = []
        for at, pinned, amount in attempt.pins:
            rest = weighted_sum(((all_slots(term)[at], 1), (pinned, -amount)))
            remainder += with_new_slots({with_slot(term, at, rest): share}, lambda v: v).items()
            share *= amount
            term = with_slot(term, at, pinned)
        return linear_sum(
            [(share, value), (ONE, (yield from self.machine.normal(remainder, stage)))]
        )

    def _dot_of_sums(self, stage: int, term: Term) -> Work:
        left, right = term.slots
        kept, vanishing, rewritten = {}, set[Pair](), []
        for pair, weight in expansion(left, right).items():
            value = as_scalar(
                (yield stage, Term(DOT, (unit(pair[0]), unit(pair[1])))), "a dot product"
            )
            if value is ZERO:
                vanishing.add(pair)
            elif value.fingerprint == variable_node(pair).fingerprint:
                kept[pair] = weight
            else:
                rewritten.append(value * weight)
        return (
            add([*rewritten, from_pairs(kept)]) if rewritten else whole_dot(left, right, vanishing)
        )

    def _standing(self, stage: int, term: Term) -> Work:
        """The value of a term that no clause rewrites."""
        is_call = term.head in self.rules.declared and term.head not in self._currents
        if is_call and not self._partial and term.head not in self._defined:
            raise uncovered_error(term, stage, self.rules)
        sums = not all(slot.basis for slot in all_slots(term))
        if sums and self.rules.sorts.operators.get(term.head) in (SCALAR, VECTOR):
            return (yield from self.machine.normal(split({term: ONE}, self._limits).items(), stage))
        return self.as_written(term, self.machine.standing)

    def as_written(self, term: Term, standing: dict[str, Term]) -> Value:
        """A term as a value, with no rule applied to it."""
        if term.head == DOT:
            left, right = term.slots
            if left.basis and right.basis:
                return variable_node(pair_of(left.basis, right.basis))
            return whole_dot(left, right)
        sort = self.rules.sorts.operators.get(term.head)
        if sort not in (SCALAR, VECTOR):
            return {term: ONE}
        name = spell_term(term)
        standing[name] = term
        if sort == SCALAR:
            return symbol(name)
        return unit(Basis(DECLARED, _AFTER_EVERY_DECLARED_VECTOR, name))

    def _firing(self, clause: Clause, term: Term, attempt: Attempt) -> Firing:
        for at, pinned, _ in attempt.pins:
            term = with_slot(term, at, pinned)
        work = Machine(self.rules).run(clause.result, attempt.bound, 0)
        answer: Any = None
        try:
            while True:
                answer = self.as_written(work.send(answer)[1], {})
        except StopIteration as done:
            return Firing(clause, term, collected(as_combination(done.value)))
        except InputError:
            # A label or a leg here is worked out by other rules, so the step has no value alone.
            return Firing(clause, term, None)
