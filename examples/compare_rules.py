"""Swap a rule from Python, and see what it does to the five-point numerator."""

import sympy

import termalg

nmhv = termalg.load("nmhv")
flipped = nmhv.with_statements(
    "override vecRule: J[h](P) @ J[k](Q) -> k.P*J[h](P+Q) + 1/2*J[h, k, P+Q](P+Q);"
)

before = nmhv.eval("N(1..5)", to="onshell")
after = flipped.eval("N(1..5)", to="onshell")
assert after.vector_part() == before.vector_part()
assert after.tensor_part() == -before.tensor_part()

for current, coefficient in (after - before).coefficients().items():
    print(f"{current} changes by {coefficient}")

print(len(sympy.expand(before.to_sympy()).args), "terms once expanded")
