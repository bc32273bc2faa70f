"""Parsing a command, running it, and printing its result or its error."""

import argparse
import ctypes
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, NoReturn

from .. import __version__
from ..api import WORKER_MARK, Blocked, UnderstudyError
from . import acting, agents, batch, crowd, directing, inspecting, moving, rigs, shots, takes

_CLOSED_PIPE = 141  # what a shell reports for any program whose reader has gone


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UnderstudyError(f"{message[0].upper()}{message[1:]}.", f"See `{self.prog} --help`.")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="understudy", description="Turns motion capture into characters who move by themselves.")
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in (takes, moving, inspecting, rigs, acting, directing, shots, agents, crowd, batch):
        module.add_commands(commands)
    for command in commands.choices.values():
        command.add_argument("--json", action="store_true", help="print one JSON object, alone, on standard output")
        if command.get_default("seed") is None:  # or else it is one of its declared options
            command.add_argument("--seed", type=int, default=0, help="seed of any random choices")
    return top


def _flush() -> None:
    sys.stdout.flush()
    with suppress(OSError, TypeError):  # Windows has no nameless library
        ctypes.CDLL(None).fflush(None)


@contextmanager
def _output_to_errors() -> Iterator[None]:
    """Sends standard output to standard error, as Blender and its importers print there, from C as well as Python."""
    _flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(saved, 1)
        os.close(saved)


def _describe(result: dict[str, Any]) -> str:
    lines = []
    for key, value in result.items():
        title = key.replace("_", " ")
        if isinstance(value, dict):
            value = [f"{name}: {item}" for name, item in value.items()]
        if isinstance(value, list):
            items = [
                ", ".join(f"{k} {v}" for k, v in item.items() if not isinstance(v, dict | list))
                if isinstance(item, dict)
                else item
                for item in value
            ]
            lines += [f"{title}:", *(f"  {item}" for item in items)] if items else []
        else:
            lines.append(f"{title}: {value}")
    return "\n".join(lines)


def _work() -> int:
    """For a batch: each line of input is a folder and a command, and is answered by the command's JSON."""
    commands = parser()
    for line in sys.stdin:
        folder, *words = json.loads(line)
        try:
            os.chdir(folder)
            options = commands.parse_args(words)
            result = options.run(options)
        except (UnderstudyError, OSError) as error:
            result = {"error": str(error)}
        _flush()
        print(f"\n{WORKER_MARK}{json.dumps(result)}", flush=True)
    return 0


def main(arguments: list[str] | None = None) -> int:
    """Runs a command and returns its exit code. A reader that stops early, as `head` does, is no error to report."""
    try:
        code = _run(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes both streams again on its way out.
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        return _CLOSED_PIPE
    return code


def _run(arguments: list[str]) -> int:
    if arguments == ["worker"]:
        return _work()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may not fit the terminal's encoding
    try:
        options = parser().parse_args(arguments)
        with _output_to_errors():
            result = options.run(options)
    except UnderstudyError as error:
        print(f"understudy: {error}", file=sys.stderr)
        if "--json" in arguments:
            blocked = {"blocked": error.report()} if isinstance(error, Blocked) else {}
            print(json.dumps({"error": str(error)} | blocked), flush=True)
        return 2
    except SystemExit as finished:  # after --help, which must not end Blender in the middle of a call
        return int(finished.code or 0)
    for warning in result.get("warnings", []):
        print(f"understudy: warning: {warning}", file=sys.stderr)
    shown = {
        key: value
        for key, value in result.items()
        if key not in ("warnings", "roles", "roles_by_armature") or options.command == "bones"
    }
    print(json.dumps(result) if options.json else _describe(shown), flush=True)
    return 1 if result.get("failed") else 0
