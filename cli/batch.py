"""The command batch."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import api
from . import job_file


def add_commands(commands: Any) -> None:
    def run(options: Namespace) -> dict[str, Any]:
        tasks = job_file.read(Path(options.jobs), commands.choices)
        if options.dry_run:
            return {"tasks": [vars(task) for task in tasks]}
        steps = api.batch.steps(options.jobs, options.workers, options.scheduler, options.force, tasks)
        while True:
            try:
                line = next(steps).partial
            except StopIteration as finished:
                return dict(finished.value)
            if line:
                print(line, file=sys.stderr, flush=True)

    batch = commands.add_parser("batch", help="run the jobs of a file, and skip those that are up to date")
    batch.add_argument("jobs", metavar="JOBS.toml", help="the jobs")
    where = batch.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which must see the same files")
    batch.add_argument("--force", action="store_true", help="also run what is up to date")
    batch.add_argument("--dry-run", action="store_true", help="check the file and list its tasks")
    batch.set_defaults(run=run)
