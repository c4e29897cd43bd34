"""The library as a guest in another program: it can be cancelled, and leaves the process as it found it."""

import gc
import pickle
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

import odescope
from odescope.app.cli.app import run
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
