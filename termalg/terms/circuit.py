"""Scalars, as a shared circuit of sums, products, powers and dot products.

Each node carries a fingerprint: its value at one fixed, arbitrary point, modulo a 127-bit
prime. Equal values have equal fingerprints however they are spelled. That finds a zero
without expanding anything, and lets every fold visit each value once.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b

from attrs import frozen

from termalg.errors import InputError
from termalg.terms.vectors import DECLARED, Basis, Rational, Vector, simplest

_PRIME = 0x65F11D9BDE787D8EA77FE1FB2EFEE749
_SMALL = 2**16

# An elementary dot product, with the lesser basis vector first.
Pair = tuple[Basis, Basis]
# What scalars are functions of: elementary dot products, and parameters by name.
Variable = Pair | str


@frozen(eq=False, repr=False)
class Scalar:
    fingerprint: int

    def __add__(self, other: Scalar | Rational) -> Scalar:
        return add([self, scalar(other)])

    def __mul__(self, other: Scalar | Rational) -> Scalar:
        return times(self, scalar(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Scalar:
        return times(MINUS_ONE, self)

    def __sub__(self, other: Scalar | Rational) -> Scalar:
        return self + -other

    def __truediv__(self, other: Scalar | Rational) -> Scalar:
        return times(self, power(scalar(other), -1))

    def __pow__(self, exponent: int) -> Scalar:
        return power(self, exponent)


@frozen(eq=False, repr=False)
class Number(Scalar):
    value: Rational

    def __reduce__(self) -> tuple[object, ...]:
        # Zero and one are recognised by identity.
        return number, (self.value,)


@frozen(eq=False, repr=False)
class Symbol(Scalar):
    name: str


@frozen(eq=False, repr=False)
class Dot(Scalar):
    """`left.right` kept whole, or half of it for an s. Its value is the sum of `pairs`."""

    left: Vector
    right: Vector
    pairs: tuple[tuple[Pair, Rational], ...]

    @property
    def is_mandelstam(self) -> bool:
        return is_mandelstam(self.left, self.right)


@frozen(eq=False, repr=False)
class Sum(Scalar):
    operands: tuple[Scalar, ...]


@frozen(eq=False, repr=False)
class Product(Scalar):
    operands: tuple[Scalar, ...]


@frozen(eq=False, repr=False)
class Power(Scalar):
    base: Scalar
    exponent: int


def is_mandelstam(left: Vector, right: Vector) -> bool:
    return left is right and len(left.parts) > 1 and left.is_plain_momentum


def residue(value: Rational, prime: int = _PRIME) -> int:
    if type(value) is int:
        return value % prime
    return value.numerator * pow(value.denominator, -1, prime) % prime


def reconstruct(value: int, modulus: int, bound: int) -> Rational | None:
    """The fraction with this residue whose two halves are within `bound`, if there is one."""
    remainder, next_remainder, factor, next_factor = modulus, value, 0, 1
    while next_remainder > bound:
        quotient = remainder // next_remainder
        remainder, next_remainder = next_remainder, remainder - quotient * next_remainder
        factor, next_factor = next_factor, factor - quotient * next_factor
    if abs(next_factor) > bound:
        return None
    return simplest(Fraction(next_remainder, next_factor))


def constant_value(node: Scalar) -> Rational | None:
    """The value of a number, or of a small constant in disguise such as `x/x`."""
    if type(node) is Number:
        return node.value
    return reconstruct(node.fingerprint, _PRIME, _SMALL)


@lru_cache(maxsize=65536)
def _coordinate(variable: Variable) -> int:
    if isinstance(variable, str):
        name = variable
    else:
        # A declared vector goes by its name, so the order of declaration cannot matter.
        ends = (b.name if b.family == DECLARED else f"{b.family}:{b.number}" for b in variable)
        name = ".".join(sorted(ends))
    return int.from_bytes(blake2b(name.encode(), digest_size=24).digest()) % _PRIME


ZERO, ONE, MINUS_ONE = (Number(residue(value), value) for value in (0, 1, -1))
_COMMON: dict[Rational, Number] = {value: Number(value, value) for value in range(2, 129)}
_COMMON |= {0: ZERO, 1: ONE, -1: MINUS_ONE}


def number(value: Rational) -> Number:
    value = simplest(value)
    return (type(value) is int and _COMMON.get(value)) or Number(residue(value), value)


def scalar(value: Scalar | Rational) -> Scalar:
    return value if isinstance(value, Scalar) else number(value)


def symbol(name: str) -> Symbol:
    return Symbol(_coordinate(name), name)


def dot_node(left: Vector, right: Vector, pairs: Iterable[tuple[Pair, Rational]]) -> Dot:
    # By the higher vector first, so that s(1..k) begins with the pairs of s(1..k-1).
    ordered = tuple(sorted(pairs, key=lambda item: item[0][::-1]))
    fingerprint = sum(residue(weight) * _coordinate(pair) for pair, weight in ordered) % _PRIME
    return Dot(fingerprint, left, right, ordered)


def add(terms: Iterable[Scalar]) -> Scalar:
    operands = []
    constant: Rational = 0
    fingerprint = 0
    for term in terms:
        fingerprint += term.fingerprint
        if type(term) is Number:
            constant += term.value
        else:
            operands.append(term)
    if not operands:
        return number(constant)
    fingerprint %= _PRIME
    if not fingerprint:
        return ZERO
    if constant:
        operands.append(number(constant))
    return operands[0] if len(operands) == 1 else Sum(fingerprint, tuple(operands))


def times(left: Scalar, right: Scalar) -> Scalar:
    if left is ONE:
        return right
    if right is ONE:
        return left
    if left is ZERO or right is ZERO:
        return ZERO
    if left is MINUS_ONE and right is MINUS_ONE:
        return ONE
    if type(left) is Number and type(right) is Number:
        return number(left.value * right.value)
    return Product(left.fingerprint * right.fingerprint % _PRIME, (left, right))


def multiply(factors: Iterable[Scalar]) -> Scalar:
    """The product, with its number in front."""
    operands = []
    constant: Scalar = ONE
    fingerprint = 1
    for factor in factors:
        fingerprint = fingerprint * factor.fingerprint % _PRIME
        if type(factor) is Number:
            constant = times(constant, factor)
        else:
            operands.append(factor)
    if constant is ZERO or not operands:
        return constant
    if constant is not ONE:
        operands.insert(0, constant)
    return operands[0] if len(operands) == 1 else Product(fingerprint, tuple(operands))


def power(base: Scalar, exponent: int) -> Scalar:
    if exponent < 0 and base is ZERO:
        raise InputError("division by zero", hint="The divisor vanishes identically.")
    if exponent == 1:
        return base
    if exponent == 0:
        return ONE
    if type(base) is Number:
        return number(Fraction(base.value) ** exponent)
    return Power(pow(base.fingerprint, exponent, _PRIME), base, exponent)


def unsigned_fingerprint(node: Scalar) -> int:
    """The same for a scalar and for minus it."""
    return min(node.fingerprint, _PRIME - node.fingerprint)
