#!/usr/bin/env python3
"""Race catbird against reducers written in C, and print the tables of docs/performance.md.

Runs are interleaved, and a time is the least user and system CPU time of a whole process. The outputs
must agree. Each program is compared with the fastest peer that finishes it. Needs stdbuf.
"""
import argparse
import collections
import os
import pathlib
import random
import re
import shlex
import statistics
import subprocess
import sys
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parent.parent

# A program that never ends is timed up to a `length` of output.
Case = collections.namedtuple("Case", "name path input bits length", defaults=[b"", False, None])
Run = collections.namedtuple("Run", "seconds megabytes output")


def words(length):
    chance = random.Random(1)
    letters = "abcdefghijklmnopqrstuvwxyz"
    lines = ("".join(chance.choices(letters, k=chance.randint(3, 14))) + "\n" for _ in range(length))
    return ("".join(lines)[: length - 1] + "\n").encode()


def lambdalisp(folder, extension):
    for name in ["counter.lisp", "malloc.lisp", "object-oriented.lisp", "arithmetic.cl"]:
        yield Case(f"LambdaLisp, {name}", folder / f"bin/lambdalisp.{extension}", (folder / "examples" / name).read_bytes())


def compiled(folder, extension):
    for path in sorted(folder.glob(f"*.{extension}")):
        given = path.with_suffix(".in")
        yield Case(f"ELVM, {path.stem}", path, given.read_bytes() if given.exists() else b"")


def lazy_k_examples(folder):
    for name, length in [("sort", 20_000), ("reverse", 60_000), ("rot13", 100_000), ("bwt", 2_500)]:
        yield Case(name, folder / f"{name}.lazy", words(length))
    yield Case("calc", folder / "calc.lazy", b"2^200\n123456789*987654321+5\n(3+4)^50\n")
    yield Case("primes", folder / "primes.lazy", length=1500)


def own_lazy_k():
    yield Case("shout", ROOT / "examples/lazy/shout.lazy", words(10_000))
    yield Case("treesort", HERE / "treesort.lazy", words(500))
    yield Case("triangle", HERE / "triangle.lazy", words(600))


def ait(folder):
    sieve = digits(folder / "primes1k.blc").encode()
    yield Case("AIT, primes", folder / "characteristic_sequences/primes.lam", bits=True, length=4000)
    yield Case("AIT, thue-morse", folder / "characteristic_sequences/thue-morse.lam", bits=True, length=500_000)
    yield Case("AIT, uni on primes1k", folder / "ait/uni.lam", sieve, bits=True)
    yield Case("AIT, sort", folder / "lists/sort.lam", words(1_500))
    yield Case("AIT, reverse", folder / "lists/reverse.lam", words(300_000))
    yield Case("AIT, bf", folder / "bf.blc8", b"++++++[>++++++++[>++++++++[>++++++++[>+<-]>.<<-]<-]<-]]")
    yield Case("AIT, hilbert", folder / "hilbert", b"1234567\n")


def encode(text):
    """The bits of a .lam program, for peers that read nothing else."""
    tokens = re.findall(r"[\w']+|\S", re.sub("--.*", "", text))[::-1]
    twice = ("lambda", "x", ("apply", "f", ("apply", "x", "x")))
    fix = ("lambda", "f", ("apply", ("lambda", "x", ("apply", "x", "x")), twice))

    def accept(token):
        return tokens[-1:] == [token] and tokens.pop()

    def free(name, term):
        if isinstance(term, str):
            return term == name
        return (free(name, term[1]) or free(name, term[2])) if term[0] == "apply" else term[1] != name and free(name, term[2])

    def definitions():
        if accept("in"):
            return parse()
        name, _ = tokens.pop(), tokens.pop()
        value, _ = parse(), accept(";")
        value = ("apply", fix, ("lambda", name, value)) if free(name, value) else value
        body = definitions()
        return ("apply", ("lambda", name, body), value) if free(name, body) else body

    def parse(term=None):
        while tokens and tokens[-1] not in (")", ";", "in"):
            part = tokens.pop()
            if part == "\\":
                name, _ = tokens.pop(), accept(".")
                part = ("lambda", name, parse())
            elif part == "let":
                part = definitions()
            elif part == "(":
                part, _ = parse(), tokens.pop()
            term = ("apply", term, part) if term else part
        return term

    def bits(term, scope):
        if isinstance(term, str):
            return "1" * (scope.index(term) + 1) + "0"
        return "00" + bits(term[2], [term[1], *scope]) if term[0] == "lambda" else "01" + bits(term[1], scope) + bits(term[2], scope)

    return bits(parse(), [])


def digits(path):
    return encode(path.read_text()) if path.suffix == ".lam" else path.read_text().strip()


def as_binary(case, scratch):
    """The program as a file for a universal machine: digits for bits, and packed for bytes."""
    if case.path.suffix not in (".lam", ".blc"):
        program = case.path.read_bytes()
    elif case.bits:
        program = digits(case.path).encode()
    else:
        text = digits(case.path)
        text += "0" * (-len(text) % 8)
        program = int(text, 2).to_bytes(len(text) // 8, "big")
    path = scratch / ("program.blc" if case.bits else "program.blc8")
    path.write_bytes(program)
    return path


def measure(command, case, scratch):
    """A run, unless it fails."""
    (scratch / "input").write_bytes(case.input)
    # GNU time is small, so the peak that it reports is the command's own.
    timed = ["time", "-qo", scratch / "usage", "-f", "%M", *(["stdbuf", "-o0"] if case.length else []), *command]
    with open(scratch / "input") as stdin:
        environment = {**os.environ, "BLCPATH": scratch}
        process = subprocess.Popen(timed, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment)
    with process.stdout:
        output = process.stdout.read(case.length)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode == 0 or len(output) == case.length:
        return Run(usage.ru_utime + usage.ru_stime, int((scratch / "usage").read_text()) / 1024, output)


def best(commands, case, rounds, scratch):
    runs = [[measure(command, case, scratch) for command in commands] for _ in range(rounds)]
    if len({run.output for each in runs for run in each if run}) != 1 or not all(each[0] for each in runs):
        sys.exit(f"the outputs differ for {case.name}")
    return [min(column) if all(column) else None for column in zip(*runs)]


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def race(cases, commands, options, scratch):
    row("Program", "catbird", "C", "Ratio", "MB", "C's MB")
    row("---", *["---:"] * 5)
    ratios = []
    for case in (case for case in cases if re.search(options.only, case.name)):
        ours, *theirs = best(commands(case), case, options.rounds, scratch)
        peer = min(filter(None, theirs))
        ratios.append(ours.seconds / peer.seconds)
        seconds = (f"{run.seconds:.3f}" for run in (ours, peer))
        row(case.name, *seconds, f"{ratios[-1]:.2f}", f"{ours.megabytes:.0f}", f"{peer.megabytes:.0f}")
    row("Geometric mean", "", "", f"{statistics.geometric_mean(ratios or [1]):.2f}", "", "")
    print()


def modules(options, scratch):
    row("Function", "default: module", "Joy", "interp: module", "Joy")
    row("---", *["---:"] * 4)
    for name in ["fib", "tak"]:
        files = [HERE / f"{name}.comb", HERE.parent / "programs" / f"{name}.joy"]
        commands = [[options.catbird, "run", "--engine", engine, file] for engine in ["auto", "interp"] for file in files]
        row(name, *(f"{run.seconds:.2f}" for run in best(commands, Case(name, None), options.rounds, scratch)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    peer = {"action": "append", "type": shlex.split, "default": [], "metavar": "COMMAND"}
    parser.add_argument("--lazy-k", **peer, help="a reducer that takes a Lazy K file; may be repeated")
    parser.add_argument("--uni", **peer, help="uni.c of tromp/AIT, with any options; may be repeated")
    parser.add_argument("--examples", type=pathlib.Path, help="the eg folder of the Lazy K distribution")
    parser.add_argument("--lambdalisp", type=pathlib.Path, help="a copy of woodrush/lambdalisp")
    parser.add_argument("--elvm", type=pathlib.Path, help="a folder of ELVM's .lazy and .blc output, with any .in files")
    parser.add_argument("--ait", type=pathlib.Path, help="a copy of tromp/AIT")
    parser.add_argument("--catbird", default=ROOT / "target/release/catbird")
    parser.add_argument("--only", default="", help="a pattern for the names of the programs to run")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    def large(extension):
        yield from lambdalisp(options.lambdalisp, extension) if options.lambdalisp else []
        yield from compiled(options.elvm, extension) if options.elvm else []

    def lazy_k_commands(case):
        return [[*command, case.path] for command in [[options.catbird, "run"], *options.lazy_k]]

    def binary_commands(case):
        path = as_binary(case, scratch)
        return [[options.catbird, "run", path], *([*uni, *["-b"] * case.bits, path.stem] for uni in options.uni)]

    with tempfile.TemporaryDirectory() as folder:
        scratch = pathlib.Path(folder)
        if options.lazy_k:
            examples = lazy_k_examples(options.examples) if options.examples else []
            race([*large("lazy"), *examples, *own_lazy_k()], lazy_k_commands, options, scratch)
        if options.uni:
            race([*large("blc"), *(ait(options.ait) if options.ait else [])], binary_commands, options, scratch)
        if not options.only:
            modules(options, scratch)


if __name__ == "__main__":
    main()
