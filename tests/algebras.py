"""Edits of nmhv that several tests use."""

import termalg

J1_CLAUSE = (
    "J1[h,i,j](P) @ J[k](Q) -> k.P*J2[h,i,j](P+Q) + j.P*J1[h,i,k](P+Q) {} i.P*J1[h,j,k](P+Q);"
)
J2_CLAUSE = "J2[h,i,j](P) @ J[k](Q) -> {}*k.P*J2[h,i,j](P+Q)"


def vec_rule(coefficient):
    return f"override vecRule: J[h](P) @ J[k](Q) -> k.P*J[h](P+Q) + {coefficient}*J[h,k,P+Q](P+Q);"


def ten_rule(sign="-", *j2_clauses):
    clauses = [
        J2_CLAUSE.format(factor) + condition + ";" for factor, condition in j2_clauses or [(1, "")]
    ]
    return f"override tenRule2: {J1_CLAUSE.format(sign)}\n" + "\n".join(clauses)


EDITS = {
    "as shipped": "",
    "plus a half": vec_rule("1/2"),
    "sign of i.P": ten_rule("+"),
    "J2 doubled": ten_rule("-", (2, "")),
    "rescaled": vec_rule("-1/4")
    + "override tenRule1: J[h,i,R](P) @ J[k](Q) -> P.R*J1[h,i,k](P+Q);",
    "pinned": "override tenRule1: J[h,i,P](P) @ J[k](Q) -> 1/2*P^2*J1[h,i,k](P+Q);",
    "wrong in one order": ten_rule("-", (2, " if k < j < i"), (1, "")),
    "wrong for one leg": ten_rule("-", (2, " if k == e6"), (1, "")),
    "wrong for one size": ten_rule("-", (2, " if size(P) == 6"), (1, "")),
    "wrong by a leg's number": ten_rule("-", (2, " if first(Q) == 5"), (1, "")),
    "wrong by a vector from a later stage": "operator W; stage onshell;"
    "rule w: W(P) -> (1 + last(P) - size(P))*P;"
    "override vecRule: J[h](P) @ J[k](Q) -> k.W(P+Q)*J[h](P+Q) - 1/2*J[h,k,P+Q](P+Q);",
    "with a pole": vec_rule("-1/2*P.Q/(P.Q + 2*s(P))"),
}


def edited(name):
    return termalg.load("nmhv").with_statements(EDITS[name])


def file_text(name):
    return f"use nmhv;\n{EDITS[name]}\n"
