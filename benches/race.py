#!/usr/bin/env python3
"""Race catbird against Lua 5.4, LuaJIT and C, and print the tables of docs/performance.md.

Each NAME.joy has NAME.lua, the expected NAME.out and perhaps NAME.c beside it. Runs are
interleaved, every output is checked, and a time is the least wall time of a whole process.
Needs lua5.4, luajit, GNU time and a C compiler.
"""
import argparse
import pathlib
import re
import statistics
import subprocess
import sys
import tempfile
import time

HERE = pathlib.Path(__file__).resolve().parent
RATIOS = [("default", "luajit"), ("interp", "lua5.4"), ("fuel", "default")]


def run(command, expected):
    """Seconds taken."""
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=120)
    seconds = time.perf_counter() - start
    if done.returncode or done.stdout != expected:
        sys.exit(f"wrong result from {' '.join(map(str, command))}")
    return seconds


def least_times(commands, expected, rounds):
    times = [{name: run(command, expected) for name, command in commands.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in commands}


def peak_megabytes(command):
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    return int(done.stderr.split()[-1]) / 1024


def commands_for(source, catbird, scratch):
    commands = {
        "default": [catbird, "run", source],
        "interp": [catbird, "run", "--engine", "interp", source],
        "fuel": [catbird, "run", "--fuel", str(10**15), source],
        "lua5.4": ["lua5.4", source.with_suffix(".lua")],
        "luajit": ["luajit", source.with_suffix(".lua")],
    }
    if source.with_suffix(".c").exists():
        commands["c"] = [scratch / source.stem]
        flags = ["-O2", "-ffp-contract=off", "-o", scratch / source.stem]
        subprocess.run(["cc", *flags, source.with_suffix(".c"), "-lm"], check=True)
    return commands


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def race(sources, catbird, rounds, scratch):
    headings = ["default", "interp", "lua5.4", "luajit", "c", *("/".join(pair) for pair in RATIOS)]
    row("program", *headings, "MB", "lua5.4 MB")
    row("---", *["---:"] * (len(headings) + 2))
    table = []
    for source in sources:
        commands = commands_for(source, catbird, scratch)
        times = least_times(commands, source.with_suffix(".out").read_bytes(), rounds)
        table.append([times[ours] / times[theirs] for ours, theirs in RATIOS])
        milliseconds = (f"{times[name] * 1000:.0f}" if name in times else "" for name in headings[:5])
        memory = (f"{peak_megabytes(commands[name]):.0f}" for name in ("default", "lua5.4"))
        row(source.stem, *milliseconds, *(f"{ratio:.2f}" for ratio in table[-1]), *memory)
    row("geometric mean", *[""] * 5, *(f"{statistics.geometric_mean(each):.2f}" for each in zip(*table)), "", "")


def sizes(sources, catbird, scratch):
    ours = theirs = 0
    for source in sources:
        listing = subprocess.run([catbird, "disasm", source], capture_output=True, text=True, check=True)
        ours += int(re.findall(r"\d+", listing.stdout.splitlines()[-1])[0])
        subprocess.run(["luac5.4", "-s", "-o", scratch / "out", source.with_suffix(".lua")], check=True)
        theirs += (scratch / "out").stat().st_size
    print(f"\nbytecode with constants: {ours} bytes, lua5.4 stripped: {theirs} bytes\n")


def start_up(catbird, scratch):
    empty = scratch / "empty"
    empty.touch()
    times = least_times({"catbird": [catbird, empty], "lua5.4": ["lua5.4", empty]}, b"", 200)
    print("start-up:", ", ".join(f"{name} {seconds * 1000:.2f} ms" for name, seconds in times.items()))


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("names", nargs="*", help="programs to run (default: all)")
    cli.add_argument("--catbird", help="the binary (default: build a release)")
    cli.add_argument("--rounds", type=int, default=5)
    args = cli.parse_args()
    if not args.catbird:
        subprocess.run(["cargo", "build", "--release"], cwd=HERE.parent, check=True)
    catbird = args.catbird or HERE.parent / "target" / "release" / "catbird"
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("programs", "shapes"):
            sources = [path for path in sorted((HERE / folder).glob("*.joy")) if path.stem in args.names or not args.names]
            if sources:
                race(sources, catbird, args.rounds, pathlib.Path(scratch))
                sizes(sources, catbird, pathlib.Path(scratch))
        start_up(catbird, pathlib.Path(scratch))


if __name__ == "__main__":
    main()
