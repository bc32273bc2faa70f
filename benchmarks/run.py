"""Sets our search beside the paper's sampling, given the same seconds in one run."""

import argparse
import platform
from pathlib import Path

from understudy import api

MOCAP = Path(__file__).resolve().parents[2] / "shared" / "mocap"
REAL = {"accad": ("walk", "run"), "cmu16": ("walk", "run"), "cmu17": ("sneak",)}
OBSTACLE = (1.5, -5.0, 3.5, -1.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0)
    seconds = parser.parse_args().seconds
    print(f"{platform.machine()}, Python {platform.python_version()}, {seconds:g} s each\n")
    print("| Takes | Cells reached by search, sample | Mean cost of search over sample's |\n|---|---|---|")
    for folder, behaviors in (REAL if MOCAP.is_dir() else {"samples": ("walk", "run", "sneak")}).items():
        library = api.load_takes(MOCAP / folder) if MOCAP.is_dir() else api.sample_takes()
        for behavior in behaviors:
            # Each method gets a graph of its own, so that neither profits from the other's tables.
            search, sample = (
                api.cost_map(api.build_graph(library, [behavior]), obstacles=[OBSTACLE], method=method, seconds=seconds)
                for method in ("search", "sample")
            )
            both = search.reached & sample.reached
            shares = ", ".join(f"{made.reached.sum() / made.free.sum():.1%}" for made in (search, sample))
            print(
                f"| {folder} {behavior} | {shares} | {search.costs[both].mean() / sample.costs[both].mean():.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
