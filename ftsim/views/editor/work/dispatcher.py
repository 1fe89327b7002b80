"""Decides what is worked on, and posts what is found. Each change of the model or the question cancels it all."""

from __future__ import annotations

from ftsim.support.errors import ModelError
from ftsim.views.editor.work.board import Board
from ftsim.views.editor.work.jobs import DONE, PROGRESS, Finding, Job, Kind, Step, Subject, Task
from ftsim.views.editor.work.lanes import Lane, Processes


class Dispatcher:
    """`stamp` counts the subjects, and all news carries that of its own. `report` is the page of the latest one."""

    def __init__(self, board: Board) -> None:
        self._board, self._processes = board, Processes()
        self._answers, self._what_if, self._tasks = (Lane(self._processes, self._post) for _ in range(3))
        self._subject: Subject | None = None
        self._wants_advice = False
        self._usual_time: float | None = None
        self.stamp, self.report = 0, ""
        self.steps: tuple[Step, ...] | None = None  # None outside a what-if

    async def warm_up(self) -> None:
        await self._processes.replenish()

    def follow(self, subject: Subject | None, wants_advice: bool) -> None:
        """There is no subject while the model is at fault."""
        if subject == self._subject:
            return
        self._subject, self._wants_advice = subject, wants_advice
        self.stamp += 1
        for lane in (self._answers, self._what_if, self._tasks):
            lane.cancel()
        if subject:
            self._answers.start(self._job("answers", subject))
            self.play(self.steps)

    def play(self, steps: tuple[Step, ...] | None) -> None:
        self.steps = steps
        if self._subject and steps is not None:
            self._what_if.queue(self._job("what-if", self._subject))
            if self._wants_advice:  # where the best strategy is being found anyway
                self._answers.queue(self._job("advice", self._subject))

    def start(self, task: Task, format: str) -> None:
        if self._subject is None:
            raise ModelError("the model has errors", fix="Mend those first.")
        self._tasks.start(self._job(task, self._subject, format))

    def stop(self) -> None:
        self._tasks.cancel()
        self._board.post("work on task", None)

    async def close(self) -> None:
        for lane in (self._answers, self._what_if, self._tasks):
            await lane.close()
        await self._processes.close()

    def _job(self, kind: Kind, subject: Subject, format: str = "") -> Job:
        """The page hears of it at once."""
        job = Job(kind, self.stamp, subject, self.steps or (), format, self._usual_time)
        self._post(job, Finding(PROGRESS))
        return job

    def _post(self, job: Job, finding: Finding) -> None:
        news = {"stamp": job.stamp, "kind": job.kind, "value": finding.value, "error": finding.error}
        if finding.part in (PROGRESS, DONE):
            lane = job.kind if job.kind in ("answers", "what-if", "advice") else "task"
            self._board.post(f"work on {lane}", news | {"busy": finding.part == PROGRESS})
            return
        if finding.part == "report" and isinstance(finding.value, dict):
            (self.report,) = finding.value["files"].values()
        if finding.part == "result" and isinstance(finding.value, dict) and finding.value["is_guess"]:
            self._usual_time = finding.value["time"]
        self._board.post(finding.part, news)
