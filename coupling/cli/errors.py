"""Turns the failures that are not our bugs into a message and an exit code."""

import errno
import warnings
from typing import Any

import typer
from typer.core import TyperGroup

from clinicflow.errors import InputError, Message
from coupling.cli.flags import RUNNING_FLAGS, flags_of, for_running_command
from coupling.cli.named_files import command_line
from coupling.cli.terminal import note, warn

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

_RESUME = "Earlier results are untouched, and the same command resumes from the finished runs."


class CleanExits(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        ctx.with_resource(command_line(rest))
        RUNNING_FLAGS.set(flags_of(command) if command else {})
        return name, command, rest

    def invoke(self, ctx: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_: warn(for_running_command(Message("{}", message)))
                return super().invoke(ctx)
        except (Exception, KeyboardInterrupt) as error:
            explained = _explain(error)
            if explained is None:
                raise
            code, message = explained
            note(for_running_command(message))
            raise typer.Exit(code) from None


def _explain(error: BaseException) -> tuple[int, str] | None:
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "Interrupted. Earlier results are untouched."
    if isinstance(error, MemoryError):
        return FAILED, f"Error: out of memory. Try fewer --jobs. {_RESUME}"
    if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
        return _explain_system_error(error)
    if isinstance(error, ValueError):
        return _explain_bad_input(error)
    return None


def _explain_system_error(error: OSError) -> tuple[int, str]:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        where = f" {error.filename}" if error.filename else ""
        return FAILED, f"Error: can't write{where} ({error.strerror}). Free some disk space. {_RESUME}"
    if error.filename is None:
        return FAILED, Message("Error: {}", error)
    hint = " If it is open in another program, close it." if isinstance(error, PermissionError) else ""
    return BAD_INPUT, f"Error: {error.filename}: {error.strerror}.{hint}"


def _explain_bad_input(error: ValueError) -> tuple[int, str] | None:
    from pydantic import ValidationError

    from community.common.errors import ParameterError

    if isinstance(error, InputError):
        return BAD_INPUT, Message("Error: {}", error)
    if isinstance(error, ParameterError):
        return BAD_INPUT, Message("Error: {}" + error.advice, error.fault)
    if isinstance(error, ValidationError):
        problems = (f"  {'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors())
        return BAD_INPUT, "\n".join([f"Error: invalid {error.title}:", *problems])
    return None
