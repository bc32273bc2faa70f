"""What all operators share: reporting errors, saying why they are off, and stepping long jobs."""

import time
from contextlib import suppress
from typing import Any

import bpy

from ..api import Blocked, UnderstudyError
from ..bridge.display import overlays, parts
from ..bridge.scene import scene
from ..core.progress import Job, run

_STEP_SECONDS = 0.04  # of work between looks at the keyboard, so that the view still moves at 25 fps
_STEPS_FOR_A_REDRAW = 12  # about two redraws a second
_VIEW_EVENTS = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM", "MOUSEMOVE"}


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count} {thing}s"


class Running:
    """The job that is being stepped, for the progress bar."""

    active = False
    operator = ""
    fraction = 0.0
    message = ""


class Base(bpy.types.Operator):
    """Reports an `UnderstudyError`. Subclasses give `act`, and `obstacle` if they cannot always run."""

    bl_options: Any = {"REGISTER", "UNDO"}  # noqa: RUF012

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        """Why the operator cannot run now, or ""."""
        return ""

    @classmethod
    def poll(cls, context: Any) -> bool:
        # A button that was greyed out under the pointer would ignore it until it left, so a running job greys none.
        reason = cls.obstacle(context.scene.understudy)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    def act(self, settings: Any) -> None:
        raise NotImplementedError

    def say(self, message: str, warnings: Any = ()) -> None:
        self.report({"INFO"}, message)
        for warning in warnings:
            self.report({"WARNING"}, warning)

    def show_until(self, last: float) -> None:
        """For a result that ends on this frame: lengthens a frame range that the user has not set, or else warns."""
        for warning in scene.extend_frame_range(last):
            self.report({"WARNING"}, warning)

    def execute(self, context: Any) -> Any:
        try:
            if Running.active:
                raise UnderstudyError("Understudy is busy.", "Wait for it, or press Esc.")
            self.act(context.scene.understudy)
        except UnderstudyError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


def redraw_sidebars(context: Any) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "VIEW_3D" else ():
                if region.type == "UI":
                    region.tag_redraw()


def _in_ticks(job: Job[None]) -> Job[None]:
    """The job in steps of about `_STEP_SECONDS`. It raises if Blender data was deleted between two of them."""
    try:
        while True:
            until = time.perf_counter() + _STEP_SECONDS
            progress = next(job, None)
            while progress and time.perf_counter() < until:
                progress = next(job, None)
            if progress is None:
                return
            before = scene.census()
            yield progress
            if not before <= scene.census():
                raise UnderstudyError("Something was deleted or edited while this was running.", "Run it again.")
    finally:
        with suppress(ReferenceError):
            job.close()


class Long(Base):
    """Subclasses give `job`. A button steps it from a timer; a script runs it to the end."""

    hint = "Esc cancels"

    def job(self, settings: Any) -> Job[None]:
        raise NotImplementedError

    def act(self, settings: Any) -> None:
        run(_in_ticks(self.job(settings)))

    def on_key(self, key: str) -> None:
        """Called with each key other than Esc that is pressed while the job runs."""

    def invoke(self, context: Any, _event: Any) -> Any:
        return self.start(context)

    def start(self, context: Any) -> Any:
        if bpy.app.background or context.window is None or Running.active:
            return Base.execute(self, context)
        self._job = _in_ticks(self.job(context.scene.understudy))
        self._steps = 0
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        Running.active, Running.fraction, Running.message = True, 0.0, self.bl_label
        Running.operator = type(self).bl_idname
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        """Ends the timer and closes the job, which then removes whatever it has not finished."""
        if not hasattr(self, "_job"):
            return  # a file browser was closed
        Running.active = False
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        self._job.close()
        redraw_sidebars(context)

    def _step(self, context: Any) -> None:
        progress = next(self._job)
        Running.fraction, Running.message = progress.fraction, progress.message
        # On a heavy scene a redraw takes longer than a step, so most steps have none.
        self._steps += 1
        if self._steps % _STEPS_FOR_A_REDRAW == 1:
            context.workspace.status_text_set(f"{Running.message}  {Running.fraction:.0%}    {self.hint}")
            redraw_sidebars(context)

    def modal(self, context: Any, event: Any) -> Any:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            self.on_key(event.type)
            # The view may move, but edits and undo would pull the scene from under the job.
            return {"PASS_THROUGH"} if event.type in _VIEW_EVENTS else {"RUNNING_MODAL"}
        outcome = None
        try:
            self._step(context)
            outcome = "RUNNING_MODAL"
        except StopIteration:
            outcome = "FINISHED"
            parts.remove(overlays.BLOCKAGE)
        except UnderstudyError as error:
            if isinstance(error, Blocked):
                overlays.show_blockage(error)
            self.report({"ERROR"}, str(error))
            outcome = "CANCELLED"
        finally:
            if outcome != "RUNNING_MODAL":
                self.cancel(context)
        return {outcome}


class Browsing(Long):
    """A long job that first asks for a file or a folder."""

    def invoke(self, context: Any, _event: Any) -> Any:
        self._is_browsing = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> Any:
        was_browsing, self._is_browsing = getattr(self, "_is_browsing", False), False
        return self.start(context) if was_browsing else Base.execute(self, context)
