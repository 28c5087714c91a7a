"""Run termalg and FORM in turn on the same expansions, compare their results, and print ratios.

    python benchmarks/against_form.py [--quick]

The whole run takes some minutes and 5 GB of disk. --quick stops at ten legs.
"""

import re
import sys
import tempfile
from functools import cache
from hashlib import blake2b
from pathlib import Path

from form_bin import form_command
from form_program import with_symbols, with_vectors
from measuring import TERMALG, once, row, summary, table

PRIME = 2**61 - 1
EDITED = "use nmhv; override vecRule: J[h](P) @ J[k](Q) -> k.P*J[h](P+Q) + 3/7*J[h,k,P+Q](P+Q);"
SYMPY = """
import sympy, termalg
print(sympy.expand(termalg.load().eval("N(1..{})", "onshell").to_sympy()))
"""


@cache
def factor_value(text):
    """A number for each factor, the same however termalg, SymPy or FORM spells it."""
    if text.isdigit():
        return int(text)
    base, _, divisor = text.partition("/")
    if divisor:
        return factor_value(base) * pow(int(divisor), -1, PRIME)
    text = re.sub(r"([ep])\((\d+)\)", r"\1\2", text)
    name = re.sub(r"x(\d+)y(\d+)", r"e\1.p\2", re.sub(r"t(\d+)y(\d+)", r"p\1.p\2", text))
    if name[0] in "JT":
        name = "current " + " ".join(re.findall(r"e(\d+)", name))
    else:
        name = " ".join(sorted(name.split(".")))
    return int.from_bytes(blake2b(name.encode(), digest_size=7).digest())


def value_and_terms(path):
    """A printed sum of monomials at one arbitrary point, and how many they are."""
    total = count = 0
    rest = ""
    with open(path) as stream:
        while True:
            block = stream.read(1 << 18)
            text = rest + re.sub(r"[\s\\;]|N ?=", "", block)
            *terms, rest = re.split(r"(?=[-+])", text + "+" * (not block))
            for term in filter(None, terms):
                value = -1 if term[0] == "-" else 1
                for factor in term.lstrip("+-").split("*"):
                    value *= factor_value(factor)
                total, count = (total + value) % PRIME, count + 1
            if not block:
                return total, count


def ladder(legs):
    return ["eval", f"N(1..{legs})", "--to", "onshell"]


def compare(folder, name, legs, runs, programs, rules=()):
    ours = [TERMALG, *ladder(legs), "--expand", "-o", "ours.txt", *rules]
    commands = {"termalg": ours}
    for label, text in programs.items():
        Path(folder, f"{label}.frm").write_text(text)
        commands[label] = [*form_command, "-w2", "-q", f"{label}.frm"]
    if legs < 9:
        commands["SymPy"] = [sys.executable, "-c", SYMPY.format(legs)]
    measures = {label: [] for label in commands}
    outputs = {
        label: Path(folder, "ours.txt" if label == "termalg" else f"{label}.txt")
        for label in commands
    }
    for _ in range(runs):
        for label, command in commands.items():
            outputs[label].unlink(missing_ok=True)
            measures[label].append(
                once(command, folder, None if label == "termalg" else outputs[label])
            )
    results = {label: value_and_terms(path) for label, path in outputs.items()}
    if len(set(results.values())) != 1:
        sys.exit(f"the results differ at {legs} legs: {results}")
    terms, own = results["termalg"][1], summary(measures["termalg"])
    for label, path in outputs.items():
        path.unlink()
        measure = summary(measures[label])
        ratio = "" if label == "termalg" else f"{measure.seconds / own.seconds:.1f}"
        row(name, label, *figures(terms, measure), ratio)


def figures(terms, measure):
    return f"{terms:,}", f"{measure.seconds:.2f}", f"{measure.mebibytes:.0f}"


def per_term(folder, jobs, runs):
    """Two jobs of termalg in turn, so that a change in the machine's speed falls on both."""
    output, measures = Path(folder, "ours.txt"), {name: [] for name in jobs}
    for _ in range(runs):
        for name, arguments in jobs.items():
            output.unlink(missing_ok=True)
            measures[name].append(once([TERMALG, *arguments, "--expand", "-o", output], folder))
    costs = []
    for name, arguments in jobs.items():
        once([TERMALG, *arguments, "--expand", "--count"], folder, output)
        terms, measure = int(output.read_text()), summary(measures[name])
        costs.append(measure.seconds / terms * 1e9)
        ratio = f"{costs[-1] / costs[0]:.2f}" if costs[1:] else ""
        row(name, *figures(terms, measure), f"{costs[-1]:.0f}", ratio)


def main(quick):
    table(["job", "program", "terms", "seconds", "MiB", "times termalg's"])
    with tempfile.TemporaryDirectory() as folder:
        for legs, runs in [(7, 3), (8, 3), (10, 9)] + [(11, 3)] * (not quick):
            programs = {"FORM-symbols": with_symbols(legs)}
            programs |= {"FORM-vectors": with_vectors(legs)} if legs >= 10 else {}
            compare(folder, f"{legs} legs", legs, runs, programs)
        Path(folder, "edited.kin").write_text(EDITED)
        edited = {"FORM-symbols": with_symbols(10, "3/7")}
        compare(folder, "10 legs, edited rule", 10, 9, edited, ["-r", "edited.kin"])
        print()
        table(["job", "terms", "seconds", "MiB", "ns a term", "times the row above"])
        everything = ["numerator", "1..8", "--all"]
        per_term(folder, {"10 legs": ladder(10), "8 legs, all orderings": everything}, 9)
        if not quick:
            per_term(folder, {"11 legs": ladder(11), "12 legs": ladder(12)}, 3)


if __name__ == "__main__":
    main("--quick" in sys.argv)
