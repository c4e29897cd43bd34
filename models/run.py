"""One row of a batch: an analysis and how it ended."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from .result import Algorithm, Result


class Status(StrEnum):
    """How an analysis ended. Values are stable: JSON and CSV use them."""

    FINISHED = "finished"
    STOPPED = "stopped"  # by a limit, with a partial result
    NOT_APPLICABLE = "not-applicable"  # ORC-DF, on a model that is not affine in its inputs
    REFUSED = "refused"  # the file or the options are at fault
    TIME_LIMIT = "time-limit"
    MEMORY_LIMIT = "memory-limit"
    CRASHED = "crashed"


@dataclass(frozen=True, kw_only=True)
class Run:
    model: str
    variant: str = ""  # what sets it apart from other runs of this model, besides the algorithm
    source: str = ""  # the file or bundled example
    algorithm: Algorithm = Algorithm.FISPO
    status: Status
    reason: str | None = None  # why it did not finish
    seconds: float = 0.0
    result: Result | None = None

    @classmethod
    def of(cls, result: Result) -> Run:
        return cls(
            model=result.model,
            algorithm=result.algorithm,
            status=Status.STOPPED if result.incomplete else Status.FINISHED,
            reason=result.incomplete,
            seconds=result.seconds,
            result=result,
        )
