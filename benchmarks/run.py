"""Sets each step beside its peer or limit in the same run. Each row has a process of its own, for its peak memory."""

import argparse
import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor

import crowds
import growth
import sets
import steps
import waits


def _peak_gigabytes() -> float:
    try:
        import resource
    except ImportError:  # Windows
        return float("nan")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)


ROWS = {**steps.ROWS, **growth.ROWS, **sets.ROWS, **crowds.ROWS, **waits.ROWS}


def _measure(name: str) -> list[str]:
    os.dup2(2, 1)  # Blender's importers chatter
    return [f"| {' | '.join(row)} | {_peak_gigabytes():.2f} |" for row in ROWS[name]()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"some of: {', '.join(ROWS)}")
    chosen = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in chosen if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; use {', '.join(ROWS)}")
    takes = "real takes" if steps.IS_REAL else "generated samples"
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {takes}\n")
    print("| Step | Ours | Beside | Ratio | Peak GB |\n|---|---|---|---|---|", flush=True)
    for name in chosen:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(*pool.submit(_measure, name).result(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
