"""Warm worker processes, each with a folder for the files of its question. The server itself never reads a model."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from pathlib import Path

from ..batch.process import CancelledError, Message, Worker
from .upload import Upload

_SEATS = 2  # questions at a time: one process answers while the other gives up an outdated question
_PATIENCE = 2.0  # seconds in which a cancelled analysis can hand over its partial result, before it is killed
_REMINDERS = 20  # within that time, since the first may arrive before the question
_CANCELLED = {"lost": "it was cancelled"}


class _Seat:
    def __init__(self, folder: Path, seconds: float, memory: int) -> None:
        self.killed = threading.Event()
        self.worker = Worker(False, self.killed, f"{__package__}.worker")
        self._folder, self._seconds, self._memory = folder, seconds, memory
        self._unpacked: str | None = None
        self._busy = threading.Lock()

    def ask(self, task: str, upload: Upload, hear: Callable[[Message], None]) -> Message:
        with self._busy:
            return self._ask(task, upload, hear)

    def close(self) -> None:
        self.killed.set()
        with self._busy:
            self.worker.close()

    def _ask(self, task: str, upload: Upload, hear: Callable[[Message], None]) -> Message:
        if (digest := upload.digest()) != self._unpacked:
            self._unpacked = None
            upload.unpack(self._folder)
            self._unpacked = digest
        files = {"folder": str(self._folder), "names": list(upload.files), "digest": digest}
        request: Message = {"task": task, "question": upload.question, "files": files}
        request |= {"seconds": self._seconds, "memory": self._memory}
        try:
            answer = self.worker.ask(request, self._seconds, self._memory, hear)
        except CancelledError:
            self.worker.close()
            return _CANCELLED
        self.worker.release(self._memory)
        if "status" not in answer:
            return answer
        self.killed.set()
        return {"lost": answer["reason"]}


class Pool:
    def __init__(self, folder: Path, seconds: float, memory: int) -> None:
        self._seats = [_Seat(folder / str(number), seconds, memory) for number in range(_SEATS)]
        self._idle: asyncio.LifoQueue[_Seat] = asyncio.LifoQueue()  # the last one used has the model in memory
        self._closed = False
        for seat in self._seats:
            self._warm(seat)

    async def ask(self, task: str, upload: Upload, hear: Callable[[Message], None], cancel: asyncio.Event) -> Message:
        """Return a worker's answer, or why it was `lost`. `hear` gets the news that comes before it."""
        loop, seat = asyncio.get_running_loop(), await self._idle.get()
        if cancel.is_set():
            self._idle.put_nowait(seat)
            return _CANCELLED

        def pass_on(news: Message) -> None:
            loop.call_soon_threadsafe(hear, news)

        stopper = asyncio.create_task(_stop(seat, cancel))
        try:
            return await asyncio.to_thread(seat.ask, task, upload, pass_on)
        finally:
            stopper.cancel()
            if seat.killed.is_set():
                self._warm(seat)
            else:
                self._idle.put_nowait(seat)

    def close(self) -> None:
        self._closed = True
        for seat in self._seats:
            seat.close()

    def _warm(self, seat: _Seat) -> None:
        """Start the seat's process, and offer it once it has imported all that an answer needs."""
        if not self._closed:
            seat.killed.clear()
            work = asyncio.get_running_loop().run_in_executor(None, seat.ask, "warm", Upload({}), lambda news: None)
            work.add_done_callback(lambda _: self._offer(seat))

    def _offer(self, seat: _Seat) -> None:
        """If warming failed, the next question starts a process again, and hears why that fails."""
        if not self._closed:
            seat.killed.clear()
            self._idle.put_nowait(seat)


async def _stop(seat: _Seat, cancel: asyncio.Event) -> None:
    await cancel.wait()
    for _ in range(_REMINDERS):
        seat.worker.tell({"task": "cancel"})
        await asyncio.sleep(_PATIENCE / _REMINDERS)
    seat.killed.set()
