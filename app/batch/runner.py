"""Runs jobs in worker processes, each job under the watch of a thread."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...importers.result_json import run_from_dict
from ...models import Algorithm, ModelError
from ...models.run import Run, Status
from .job import Job
from .journal import JobOutcome, Journal, digest
from .process import CancelledError, Message, Worker

if TYPE_CHECKING:
    from .cluster import Cluster


class Batch:
    """The jobs, and what has come of them so far."""

    def __init__(self, jobs: Sequence[Job], journal: Journal | None = None) -> None:
        self.jobs, self.journal = jobs, journal
        self.files = {job.path for job in jobs}  # every input, with those found while reading
        self.done: dict[int, list[Run]] = {}

    def resume(self) -> Iterator[list[Run]]:
        """Take and yield the saved runs that still hold."""
        for number, job in enumerate(self.jobs):
            if outcome := self.journal and self.journal.load(job):
                try:
                    yield self._take(number, outcome)
                except ModelError:  # damaged: it is run again
                    continue

    def run(self, processes: int, scheduler: str | None = None) -> Generator[list[Run], None, None]:
        """Yield the runs of each remaining job as it ends. Closing the iterator ends every worker."""
        remaining = [number for number in range(len(self.jobs)) if number not in self.done]
        if not remaining:
            return
        with ExitStack() as stack:
            runner = _Runner(min(processes, len(remaining)), self.journal)
            stack.callback(runner.close)
            if scheduler:
                from .cluster import Cluster

                runner.cluster = Cluster(scheduler, runner.cancelled)
                stack.callback(runner.cluster.close)
            threads = stack.enter_context(ThreadPoolExecutor(runner.cluster.capacity if runner.cluster else processes))
            stack.callback(runner.cancelled.set)
            futures = {threads.submit(runner.run, self.jobs[number]): number for number in remaining}
            for future in as_completed(futures):
                yield self._take_new(futures.pop(future), future.result())

    def runs(self) -> list[Run]:
        """Return the runs in the order of the jobs, with a row for each job that has not ended."""
        unfinished = {"status": Status.STOPPED, "reason": "the batch was interrupted before this model was done"}
        return [
            run
            for number, job in enumerate(self.jobs)
            for run in self.done.get(number) or [run_from_dict(_row(job, unfinished, 0.0))]
        ]

    def _take_new(self, number: int, outcome: JobOutcome) -> list[Run]:
        try:
            return self._take(number, outcome)
        except ModelError as error:
            failure = {"status": Status.CRASHED, "reason": f"its result cannot be read back ({error.cause})"}
            return self._take(number, JobOutcome([_row(self.jobs[number], failure, 0.0)], outcome.files))

    def _take(self, number: int, outcome: JobOutcome) -> list[Run]:
        self.done[number] = [run_from_dict(run) for run in outcome.runs]
        self.files.update(outcome.files)
        return self.done[number]


class _Runner:
    def __init__(self, processes: int, journal: Journal | None) -> None:
        self.cancelled = threading.Event()
        self.cluster: Cluster | None = None
        self._journal = journal
        self._workers = [Worker(processes > 1, self.cancelled) for _ in range(processes)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def run(self, job: Job) -> JobOutcome:
        outcome = self._outcome(job)
        if self._journal:
            self._journal.save(job, outcome)
        return outcome

    def _outcome(self, job: Job) -> JobOutcome:
        with self._borrowed(job) as worker:
            started, files = time.monotonic(), {job.path: digest(job.path)}
            answer = _ask(worker, {"read": vars(job), "send": self.cluster is not None}, job)
            files = answer.pop("files", {}) | files
            if "keywords" in answer and self.cluster is None:
                answer |= _ask(worker, answer, job)
        if "keywords" in answer and self.cluster:
            answer |= self.cluster.ask(answer, job.time_limit, job.memory_limit)
        if "models" in answer:
            named = (replace(job, select=name, name=job.name and f"{job.name}: {name}") for name in answer["models"])
            return JobOutcome([run for each in named for run in self._outcome(each).runs], files)
        return JobOutcome([_row(job, answer, time.monotonic() - started)], files)

    @contextmanager
    def _borrowed(self, job: Job) -> Iterator[Worker]:
        worker = self._idle.get()
        try:
            if self.cancelled.is_set():
                raise CancelledError
            yield worker
            worker.release(job.memory_limit)
        finally:
            self._idle.put(worker)


def _ask(worker: Worker, request: Message, job: Job) -> Message:
    return worker.ask(request, job.time_limit, job.memory_limit)


def _row(job: Job, answer: Message, seconds: float) -> Message:
    """Return a run as the JSON of a batch has it."""
    return {
        "model": answer.get("name") or job.name or job.select or Path(job.path).stem,
        "variant": job.variant,
        "source": job.source,
        "algorithm": answer.get("keywords", job.options).get("algorithm", Algorithm.FISPO),
        "status": answer["status"],
        "reason": answer["reason"],
        "seconds": seconds,
        "result": answer.get("result"),
    }
