#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ripgrep as a side of task.h.

It is a whole program, so it also pays for reading and writing.  The time that it takes to
start and to compile the patterns is measured on an empty input, and taken off.
"""

import resource
import subprocess
import sys
import tempfile


def run(arguments: list[str]) -> tuple[float, bytes]:
    """Returns the CPU seconds and the output."""
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryFile() as output:
        start = spent()
        if subprocess.run(arguments, stdout=output, check=False).returncode > 1:
            sys.exit("ripgrep has failed")
        output.seek(0)
        return spent() - start, output.read()


def main() -> None:
    """Names standard input once for each pass."""
    passes, options, *patterns = sys.argv[1:]
    command = ["rg", "--no-config", "--no-unicode", "--no-filename", "--text", "-j1"]
    command += [f"-{option}" for option in options if option in "Fi"]
    command += [f"--regexp={pattern}" for pattern in patterns]

    start_up = min(run(command + ["/dev/null"])[0] for _ in range(2))
    seconds, output = run(command + ["/proc/self/fd/0"] * int(passes))
    sys.stdout.buffer.write(output[:len(output) // int(passes)])
    # Noise must not make it negative
    print(max(seconds - start_up, seconds / 10), file=sys.stderr)


if __name__ == "__main__":
    main()
