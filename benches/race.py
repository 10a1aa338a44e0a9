#!/usr/bin/env python3
"""Race catbird against Lua 5.4, LuaJIT and C, and print the tables of docs/performance.md.

Each NAME.joy has NAME.lua, the expected NAME.out and perhaps NAME.c beside it; those in indexed/
share the ones in workloads/. Runs are interleaved, every output is checked, and a time is the least
wall time of a whole process. Needs lua5.4, luajit, GNU time and a C compiler.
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
SETS = ["programs", "shapes", "kernels", "workloads", "indexed", "assorted", "idioms"]
RUNNERS = ["default", "interp", "lua5.4", "luajit", "c"]
RATIOS = [("default", "luajit"), ("interp", "lua5.4")]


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


def beside(source, suffix):
    folder = HERE / "workloads" if source.parent.name == "indexed" else source.parent
    return folder / (source.stem + suffix)


def commands_for(source, catbird, scratch):
    commands = {
        "default": [catbird, "run", source],
        "interp": [catbird, "run", "--engine", "interp", source],
        "lua5.4": ["lua5.4", beside(source, ".lua")],
        "luajit": ["luajit", beside(source, ".lua")],
    }
    if beside(source, ".c").exists():
        commands["c"] = [scratch / source.stem]
        flags = ["-O2", "-ffp-contract=off", "-o", scratch / source.stem]
        subprocess.run(["cc", *flags, beside(source, ".c"), "-lm"], check=True)
    return commands


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def heading(first, *others):
    print()
    row(first, *others)
    row("---", *["---:"] * len(others))


def race(title, sources, catbird, rounds, scratch):
    """Prints a table, and gives each program's ratios."""
    heading(title, *RUNNERS, *("/".join(pair) for pair in RATIOS), "MB", "lua5.4 MB")
    ratios = {}
    for source in sources:
        commands = commands_for(source, catbird, scratch)
        times = least_times(commands, beside(source, ".out").read_bytes(), rounds)
        ratios[source] = [times[ours] / times[theirs] for ours, theirs in RATIOS]
        milliseconds = (f"{times[name] * 1000:.0f}" if name in times else "" for name in RUNNERS)
        memory = (f"{peak_megabytes(commands[name]):.0f}" for name in ("default", "lua5.4"))
        row(source.stem, *milliseconds, *(f"{ratio:.2f}" for ratio in ratios[source]), *memory)
    return ratios


def summarize(title, ratios):
    cells = []
    for index, _ in enumerate(RATIOS):
        worst = max(ratios, key=lambda source: ratios[source][index])
        mean = statistics.geometric_mean(each[index] for each in ratios.values())
        cells += [f"{mean:.2f}", f"{ratios[worst][index]:.2f} ({worst.stem})"]
    row(title, *cells)


def sizes(sources, catbird, scratch):
    ours = theirs = 0
    for source in sources:
        listing = subprocess.run([catbird, "disasm", source], capture_output=True, text=True, check=True)
        ours += int(re.findall(r"\d+", listing.stdout.splitlines()[-1])[0])
        subprocess.run(["luac5.4", "-s", "-o", scratch / "out", beside(source, ".lua")], check=True)
        theirs += (scratch / "out").stat().st_size
    print(f"\nbytecode with constants: {ours} bytes, lua5.4 stripped: {theirs} bytes")


def start_up(catbird, scratch):
    empty = scratch / "empty"
    empty.touch()
    times = least_times({"catbird": [catbird, empty], "lua5.4": ["lua5.4", empty]}, b"", 200)
    print("start-up:", ", ".join(f"{name} {seconds * 1000:.2f} ms" for name, seconds in times.items()))


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("names", nargs="*", help="sets or programs to run (default: all)")
    cli.add_argument("--catbird", help="the binary (default: build a release)")
    cli.add_argument("--rounds", type=int, default=5)
    args = cli.parse_args()
    if not args.catbird:
        subprocess.run(["cargo", "build", "--release"], cwd=HERE.parent, check=True)
    catbird = args.catbird or HERE.parent / "target" / "release" / "catbird"
    with tempfile.TemporaryDirectory() as folder:
        scratch, results = pathlib.Path(folder), {}
        for name in SETS:
            sources = sorted((HERE / name).glob("*.joy"))
            sources = [it for it in sources if not args.names or {name, it.stem} & set(args.names)]
            if sources:
                results[name] = race(name, sources, catbird, args.rounds, scratch)
        if not results:
            sys.exit("there is no such set or program")
        everything = {source: ratios for each in results.values() for source, ratios in each.items()}
        heading("set", "default/luajit", "worst", "interp/lua5.4", "worst")
        for name, ratios in [*results.items(), (f"all {len(everything)}", everything)]:
            summarize(name, ratios)
        sizes(everything, catbird, scratch)
        start_up(catbird, scratch)


if __name__ == "__main__":
    main()
