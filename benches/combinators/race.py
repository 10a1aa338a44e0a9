#!/usr/bin/env python3
"""Race catbird against other Lazy K interpreters, and print the tables of docs/performance.md.

Each interpreter is a command that takes a program's file. Runs are interleaved, all outputs must
agree, and a time is the least user and system CPU time of a whole process. Needs GNU time and stdbuf.
"""
import argparse
import pathlib
import random
import shlex
import statistics
import subprocess
import sys
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parent.parent
# primes never ends, so it is timed up to this many bytes.
PRIMES_BYTES = 1500


def words(length):
    chance = random.Random(1)
    letters = "abcdefghijklmnopqrstuvwxyz"
    lines = ("".join(chance.choices(letters, k=chance.randint(3, 14))) + "\n" for _ in range(length))
    return "".join(lines)[: length - 1] + "\n"


EXAMPLES = {
    "sort": words(20_000),
    "reverse": words(60_000),
    "rot13": words(100_000),
    "bwt": words(2_500),
    "calc": "2^200\n123456789*987654321+5\n(3+4)^50\n",
    "primes": "",
}
OWN = {
    ROOT / "examples/lazy/shout.lazy": words(10_000),
    HERE / "treesort.lazy": words(500),
    HERE / "triangle.lazy": words(600),
}


def measure(command, text, scratch, length=None):
    """Seconds, peak megabytes and the output."""
    (scratch / "input").write_text(text)
    unbuffered = ["stdbuf", "-o0"] if length else []
    timed = ["time", "-qo", scratch / "usage", "-f", "%U %S %M", *unbuffered, *command]
    with open(scratch / "input") as stdin, subprocess.Popen(timed, stdin=stdin, stdout=subprocess.PIPE) as process:
        output = process.stdout.read(length)
    user, system, kilobytes = map(float, (scratch / "usage").read_text().split())
    return max(user + system, 0.01), kilobytes / 1024, output


def best(commands, text, rounds, scratch, length=None):
    runs = [[measure(command, text, scratch, length) for command in commands] for _ in range(rounds)]
    if len({output for each in runs for _, _, output in each}) != 1:
        sys.exit(f"the outputs differ for {commands[0][-1]}")
    return [min(column) for column in zip(*runs)]


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def race(programs, engines, others, rounds, scratch):
    names = [pathlib.Path(command[0]).name for command in others]
    row("Program", "default", "interp", *names, "default / fastest", "Peak MB: default, largest other")
    row(*["---"] * (5 + len(others)))
    ratios = []
    for path, text in programs.items():
        length = PRIMES_BYTES if path.stem == "primes" else None
        results = best([[*command, path] for command in engines + others], text, rounds, scratch, length)
        seconds, megabytes, _ = zip(*results)
        ratios.append([time / min(seconds[2:]) for time in seconds[:2]])
        memory = f"{megabytes[0]:.0f}, {max(megabytes[2:]):.0f}"
        row(path.stem, *(f"{time:.2f}" for time in seconds), f"{ratios[-1][0]:.2f}", memory)
    default, interp = map(statistics.geometric_mean, zip(*ratios))
    print(f"\nGeometric mean against the fastest: default {default:.2f}, interp {interp:.2f}\n")


def modules(engines, rounds, scratch):
    row("Function", "default: module", "Joy", "interp: module", "Joy")
    row(*["---"] * 5)
    for name in ["fib", "tak"]:
        files = [HERE / f"{name}.comb", HERE.parent / "programs" / f"{name}.joy"]
        results = best([[*engine, file] for engine in engines for file in files], "", rounds, scratch)
        row(name, *(f"{seconds:.2f}" for seconds, _, _ in results))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("interpreters", nargs="+", type=shlex.split)
    parser.add_argument("--examples", type=pathlib.Path, help="the eg folder of the Lazy K distribution")
    parser.add_argument("--catbird", default=ROOT / "target/release/catbird")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    engines = [[options.catbird, "run"], [options.catbird, "run", "--engine", "interp"]]
    with tempfile.TemporaryDirectory() as folder:
        scratch = pathlib.Path(folder)
        if options.examples:
            examples = {options.examples / f"{name}.lazy": text for name, text in EXAMPLES.items()}
            race(examples, engines, options.interpreters, options.rounds, scratch)
        race(OWN, engines, options.interpreters, options.rounds, scratch)
        modules(engines, options.rounds, scratch)


if __name__ == "__main__":
    main()
