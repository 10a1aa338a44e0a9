#!/usr/bin/env python3
"""Times the language server on a file of 5,000 lines: benches/lsp.py [CATBIRD]

Each request follows an edit, so its time includes a whole new analysis. The server's CPU time is
read from /proc, so this needs Linux.
"""

import json
import statistics
import subprocess
import sys
import time

LINES, ROUNDS, URI = 5000, 15, "file:///bench.joy"
BODIES = [
    "dup * {n} +",
    "[0 <] [neg] [{before}] ifte",
    "(x) x {before} x succ max",
    "1 swap range [{before}] map 0 [+] fold",
    "[small] [] [pred dup pred] [+] binrec",
]


def program():
    lines = []
    for n in range(LINES // 2):
        opener, closer = ("DEFINE" if n % 20 == 0 else "      "), ("." if n % 20 == 19 else ";")
        comment = "(* a -> b *)" if n % 5 == n // 5 % 5 else "# Turns one number into another."
        body = BODIES[n % 5].format(n=n, before=f"word-{n - 1}")
        lines += [f"{opener} {comment}", f"  word-{n} == {body}{closer}"]
    return "\n".join(lines) + "\n"


server = subprocess.Popen([*(sys.argv[1:] or ["target/release/catbird"]), "lsp"], stdin=-1, stdout=-1)


def frame(method, params, **fields):
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def exchange(frames, replies):
    """Gives the milliseconds of wall time and of the server's CPU time."""
    cpu = lambda: int(open(f"/proc/{server.pid}/schedstat").read().split()[0])
    start, start_cpu = time.perf_counter_ns(), cpu()
    server.stdin.write(frames)
    server.stdin.flush()
    for _ in range(replies):
        length = int(server.stdout.readline().split()[1])
        assert b'"error"' not in server.stdout.read(length + 2)
    return (time.perf_counter_ns() - start) / 1e6, (cpu() - start_cpu) / 1e6


text, version = program(), 0
exchange(frame("initialize", {"capabilities": {}}, id=0) + frame("initialized", {}), 1)
exchange(frame("textDocument/didOpen", {"textDocument": {"uri": URI, "version": 0, "text": text}}), 1)
at = lambda line: {"line": line, "character": 7}
params = {
    "textDocument": {"uri": URI},
    "position": at(LINES - 3),
    "range": {"start": at(LINES - 100), "end": at(LINES)},
    "context": {"includeDeclaration": True},
}
for method in [None, "hover", "inlayHint", "definition", "references", "completion", "documentSymbol", "formatting"]:
    times = []
    for _ in range(ROUNDS):
        version += 1
        change = {"textDocument": {"uri": URI, "version": version}, "contentChanges": [{"text": text}]}
        request = frame(f"textDocument/{method}", params, id=version) if method else b""
        times.append(exchange(frame("textDocument/didChange", change) + request, 2 if method else 1))
    wall, cpu = map(statistics.median, zip(*times))
    print(f"{method or 'diagnostics':15} {wall:6.1f} ms, {cpu:6.1f} ms of CPU")
server.stdin.close()
server.wait()
