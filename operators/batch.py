"""Running a file of jobs."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from .. import api
from ..core.progress import Job
from .base import Browsing


class UNDERSTUDY_OT_batch(Browsing):
    """Run the jobs of a TOML file in other Blenders. This scene is not touched"""

    bl_idname, bl_label = "understudy.batch", "Run Batch"
    bl_options: Any = {"REGISTER"}  # noqa: RUF012

    filepath: StringProperty(name="Jobs", description="The job file", subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})
    workers: IntProperty(name="Workers", description="Jobs to run at once; 0 for one on each core", min=0, max=256)

    def job(self, settings: Any) -> Job[None]:
        done = yield from api.batch.steps(bpy.path.abspath(self.filepath), self.workers or None)
        failures = ["{job}: {error}".format(**failure) for failure in done["failures"]]
        self.say("{done} done, {skipped} up to date, {failed} failed".format(**done), failures)


CLASSES = (UNDERSTUDY_OT_batch,)
