"""Runs all checks as a queue of jobs over the machine's cores, and prints each job's time and slowest tests.

On Blender 4.5 the jobs add up to `python tools/dev.py test`. On 4.2 and 5.2 they are the tests that touch Blender's
API, and without Blender they are the rest. Tests marked `figures` or `once` run on 4.5 alone.
"""

from __future__ import annotations

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import dev

WHOLE, OLDEST_AND_NEWEST, NO_BLENDER, LINT = "4.5", ("4.2", "5.2"), "none", "lint"
IN_BLENDER = ("api", "bridge", "operators", "panels")  # folders of tests/
FILE_BY_FILE = ("bridge", "operators")  # whose files are slow enough to be worth a process each
JOB_SECONDS = 1200  # after which a job counts as hung
NO_TESTS_SELECTED = 5  # pytest's exit status


class Job(NamedTuple):
    version: str
    name: str
    files: tuple[str, ...] = ()


class Outcome(NamedTuple):
    job: Job
    passed: bool
    seconds: float


def test_groups() -> dict[str, tuple[str, ...]]:
    """The test files that share a process, by name. Large groups come first, so that the queue ends in short jobs."""
    groups: dict[Path, list[Path]] = {}
    for file in sorted((dev.ROOT / "tests").rglob("test_*.py")):
        is_alone = file.relative_to(dev.ROOT).parts[1] in FILE_BY_FILE
        groups.setdefault(file if is_alone else file.parent, []).append(file)
    ordered = sorted(groups, key=lambda key: -sum(file.stat().st_size for file in groups[key]))
    return {_short(key): tuple(map(_short, groups[key])) for key in ordered}


def _short(path: Path) -> str:
    return path.relative_to(dev.ROOT).as_posix()


def jobs() -> list[Job]:
    groups = test_groups()
    found = [*(Job(WHOLE, name, files) for name, files in groups.items()), Job(LINT, "ruff and mypy")]
    for name, files in groups.items():
        if files[0].split("/")[1] in IN_BLENDER:
            found += [Job(version, name, files) for version in OLDEST_AND_NEWEST]
        elif files[0].startswith(tuple(dev.WITHOUT_BLENDER)):
            found.append(Job(NO_BLENDER, name, files))
    return found


class Runner:
    def __init__(self, scratch: Path) -> None:
        self._scratch, self._pythons = scratch, {}
        self._installing, self._printing = threading.Lock(), threading.Lock()

    def _python(self, version: str) -> str:
        if version not in self._pythons:
            with self._installing:  # installs of one checkout must not overlap
                self._pythons[version] = dev.lint_environment() if version == LINT else dev.blender_environment(version)
        return str(self._pythons[version])

    def _command(self, job: Job) -> list[str]:
        python = self._python(job.version)
        if job.version == LINT:
            return [python, "tools/dev.py", "lint"]
        marks = [] if job.version == WHOLE else ["-m", "not figures and not once"]
        return [python, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--durations=3", *marks, *job.files]

    def _execute(self, command: list[str], version: str) -> tuple[int, str]:
        """The exit status and the output. A job that hangs is ended with all that it started."""
        environment = {**os.environ, "UNDERSTUDY_TEST_CACHE": str(self._scratch / version)}
        with tempfile.TemporaryFile("w+", errors="replace") as log:
            process = subprocess.Popen(
                command, cwd=dev.ROOT, env=environment, stdout=log, stderr=log, start_new_session=True
            )
            try:
                status, ending = process.wait(JOB_SECONDS), ""
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                status, ending = process.wait(), f"\nEnded after {JOB_SECONDS} s."
            log.seek(0)
            return status, log.read() + ending

    def run(self, job: Job) -> Outcome:
        command, started = self._command(job), time.monotonic()
        status, output = self._execute(command, job.version)
        passed = status == 0 or (status == NO_TESTS_SELECTED and job.version != WHOLE)
        outcome = Outcome(job, passed, time.monotonic() - started)
        with self._printing:
            print(f"\n##### {describe(outcome)}\n{output.strip()}", flush=True)
        return outcome


def describe(outcome: Outcome) -> str:
    verdict = "ok" if outcome.passed else "FAILED"
    return f"{verdict:6} {outcome.seconds:5.0f} s  {outcome.job.version:4}  {outcome.job.name}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the jobs whose names start so, such as tests/api")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="jobs to run at once")
    options, started = parser.parse_args(), time.monotonic()
    chosen = [job for job in jobs() if job.name.startswith(tuple(options.names or [""]))]
    if not chosen:
        parser.error("No job has such a name.")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.workers) as pool:
        outcomes = list(pool.map(Runner(Path(scratch)).run, chosen))
    print("\n##### All jobs", *map(describe, sorted(outcomes, key=lambda one: (not one.passed, one.seconds))), sep="\n")
    for version in dict.fromkeys(job.version for job in chosen):
        print(f"{version}: {sum(one.seconds for one in outcomes if one.job.version == version) / 60:.1f} min of jobs")
    failed = sum(not one.passed for one in outcomes)
    print(f"{failed} of {len(outcomes)} jobs failed, in {(time.monotonic() - started) / 60:.1f} min.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
