"""The library as a guest in another program: it can be cancelled, and leaves the process as it found it."""

import gc
import json
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event

import pytest

import odescope
from odescope.app.cli.app import run
from odescope.models.budget import Budget
from odescope.models.reasons import Reason, Stop


def test_another_thread_cancels_a_run_and_gets_what_was_shown():
    reached, cancel = Event(), Event()

    def wait(step, _):
        if step.order == 3:
            reached.set()
            cancel.wait(60)

    with ThreadPoolExecutor() as threads:
        running = threads.submit(odescope.analyze, "jak-stat", progress=wait, cancel=cancel)
        assert reached.wait(60)
        assert odescope.analyze("c2m").stopped is None
        cancel.set()
        result = running.result()
    assert result.stopped == "the analysis was cancelled"
    assert (len(result.steps), len(result.names("observable")), result.names("unobservable")) == (4, 18, ())


def test_an_explanation_can_be_cancelled():
    cancel = Event()
    cancel.set()
    assert Stop.CANCELLED.is_in(odescope.explain(odescope.analyze("bolie"), cancel=cancel).explanation.stopped)


def test_the_garbage_collector_is_left_alone():
    seen = set()
    odescope.analyze("c2m", progress=lambda *_: seen.add((gc.isenabled(), gc.get_threshold())))
    assert seen == {(True, gc.get_threshold())}


def test_a_clause_is_text_that_keeps_its_kinds():
    clause = pickle.loads(pickle.dumps(Stop.ORDER_LIMIT(2).after(Stop.TIME_LIMIT(1.0))))
    assert clause == "the time limit of 1 s was reached; the order limit of 2 was reached"
    assert Stop.TIME_LIMIT.is_in(clause) and Stop.ORDER_LIMIT.is_in(clause) and not Reason.PLATEAU.is_in(clause)


def test_errors_name_flags_on_the_command_line_and_arguments_in_python(capsys):
    assert run(["analyze", "c2m", "--known", "x1"]) == 2
    assert "in --known, 'x1' is a state, not a constant. Use --start x1 for" in capsys.readouterr().err
    with pytest.raises(odescope.UsageError, match=r"in known, .* Use starts='x1' for"):
        odescope.analyze("c2m", known="x1")


def spin(*_):
    """Stands for a reader, or for SymPy: it never looks at the budget."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with suppress(Exception):
            sum(range(100))
    raise AssertionError("nothing stopped it")


def test_a_guard_stops_code_that_never_checks():
    with Budget(0).guard() as outer, Budget().guard() as inner:
        spin()
    assert Stop.TIME_LIMIT.is_in(outer.why) and inner.why is None


@pytest.mark.parametrize(("fault", "kind"), [(MemoryError, Stop.OUT_OF_MEMORY), (KeyboardInterrupt, Stop.INTERRUPTED)])
def test_a_guard_turns_an_ending_into_a_reason(fault, kind):
    with Budget().guard() as ending:
        raise fault
    assert kind.is_in(ending.why)


def test_a_guard_stops_only_its_own_thread():
    def guarded(limit, work):
        with Budget(limit).guard() as ending:
            work()
        return ending.why

    done = Event()

    def idle():
        while not done.is_set():
            time.sleep(0.001)

    with ThreadPoolExecutor() as threads:
        patient = threads.submit(guarded, None, idle)
        why = guarded(0, spin)
        done.set()
    assert Stop.TIME_LIMIT.is_in(why) and patient.result() is None


def test_a_guard_watches_memory():
    with Budget(memory_limit=2**20).guard() as ending:
        spin()
    assert ending.why == "the memory limit of 1 MB was reached"
    with Budget().guard() as ending:
        Budget().reserve(2**60)
    assert Stop.OUT_OF_MEMORY.is_in(ending.why)


def test_the_time_limit_holds_in_reading(monkeypatch, capsys):
    monkeypatch.setattr(odescope.api, "_READING", 0)
    monkeypatch.setattr(odescope.importers, "read_all", spin)
    assert run(["analyze", "c2m", "--time-limit", "0.01", "--explain", "--format", "json"]) == 3
    result = json.loads(capsys.readouterr().out)
    assert result["stopped"] == "the time limit of 0.01 s was reached; the model had not yet been read"
    assert (result["model"], result["variables"]) == ("c2m", [])


def test_preparing_can_be_cancelled(monkeypatch):
    cancel = Event()
    monkeypatch.setattr(odescope.api, "prepare", lambda *_: spin(cancel.set()))
    assert Stop.CANCELLED.is_in(odescope.analyze(odescope.example("c2m"), cancel=cancel).stopped)
