"""FORM programs that expand the on-shell N(1..n) and print it.

`with_vectors` is the program that one would first write. `with_symbols` is the fastest that we
found: each dot product is a symbol, so no pattern has a wildcard in a dot product, no vanishing
product is ever made, and the last step makes no tensor that is then dropped.
"""

_OPENING = ["#-", "Off statistics;", "Format 255;", "Format nospaces;", "CFunctions J,Jp,J1,J2,T;"]
_LAST = ["id J1(a?,b?) = T(a,b);", "id J2(a?,b?) = T(a,b);", "Print;", ".end"]


def _sum(terms):
    return f"({'+'.join(terms) or 0})"


def with_vectors(n, half="-1/2"):
    lines = [*_OPENING, f"Vectors p1,...,p{n},e1,...,e{n},a,b;", "Local N = J;"]
    for k in range(2, n):
        gluon, a, b = (_sum(f"{v}.p{j}" for j in range(1, k)) for v in (f"e{k}", "a", "b"))
        s = _sum(f"p{i}.p{j}" for j in range(k) for i in range(1, j))
        lines += [
            f"id J2(a?,b?) = {gluon}*J2(a,b);",
            f"also J1(a?,b?) = {gluon}*J2(a,b) + {b}*J1(a,e{k}) - {a}*J1(b,e{k});",
            f"also Jp(a?) = {s}*J1(a,e{k});",
            f"also J = {gluon}*J + ({half})*Jp(e{k});",
            *(f"id e{j}.p{j} = 0;" for j in range(2, k)),
            ".sort" if k < n - 1 else "id Jp(a?) = 0;",
        ]
    return "\n".join(lines + _LAST) + "\n"


def with_symbols(n, half="-1/2"):
    lines = [*_OPENING, "AutoDeclare Symbols x,t;", f"Vectors e1,...,e{n},a,b;", "Local N = J;"]
    for k in range(2, n):
        dot = {i: _sum(f"x{i}y{j}" for j in range(1, k) if j != i) for i in range(2, k + 1)}
        s = _sum(f"t{i}y{j}" for j in range(k) for i in range(1, j))
        lines.append(f"id J2(a?,b?) = {dot[k]}*J2(a,b);")
        lines += [
            f"also J1(e{i},e{k - 1}) = {dot[k]}*J2(e{i},e{k - 1})"
            f" + {dot[k - 1]}*J1(e{i},e{k}) - {dot[i]}*J1(e{k - 1},e{k});"
            for i in range(2, k - 1)
        ]
        lines.append(f"also Jp(a?) = {s}*J1(a,e{k});")
        tensor = f" + ({half})*Jp(e{k});\n.sort" if k < n - 1 else ";"
        lines.append(f"also J = {dot[k]}*J{tensor}")
    return "\n".join(lines + _LAST) + "\n"
