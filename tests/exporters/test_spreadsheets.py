import io

import pandas

import odescope
from odescope.exporters import formatted
from odescope.models.run import Run, Status


def test_csv_opens_in_excel_and_holds_no_formula(made_up, tmp_path):
    names = ["β", "=1+1", "+a", "-a", "@a", "\t=a", "a;=b", 'a,"b"']
    odescope.write(made_up(names), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbfname,role,verdict,order,")
    frame = pandas.read_csv(tmp_path / "t.csv", dtype=str)
    assert list(frame["name"]) == ["x", "β", "'=1+1", "'+a", "'-a", "'@a", "' =a", "a;'=b", 'a,"b"']
    assert list(frame["verdict"][:4]) == ["observable", "observable", "unobservable", "undetermined"]
    assert list(frame["order"][:2]) == ["0", "1"]


def test_csv_of_several_has_a_row_for_each_run_or_variable(made_up):
    runs = [made_up(["a", "b"]), Run(model="bad", status=Status.REFUSED, reason="it has a delay")]
    models = pandas.read_csv(io.StringIO(formatted(runs, "csv")), na_filter=False)
    assert models[["status", "unobservable", "reason"]].to_numpy().tolist() == [
        ["finished", "b", ""],
        ["refused", "", "it has a delay"],
    ]
    variables = pandas.read_csv(io.StringIO(formatted(runs, "csv", parts=["verdicts"])), na_filter=False)
    assert list(variables["name"]) == ["x", "a", "b", ""]


def test_csv_holds_the_global_answer_and_the_functions(with_solutions):
    table = pandas.read_csv(io.StringIO(formatted(with_solutions, "csv")), na_filter=False)
    assert table[["name", "role", "uniqueness", "other_solutions", "expression"]].to_numpy().tolist() == [
        ["x", "state", "global", "", ""],
        ["k a", "parameter", "local", "k", ""],
        ["k", "parameter", "local", '"k a"', ""],
        ["t", "parameter", "undetermined", "", ""],
        ["'=sum", "function", "global", "", '\'-"k a" - k'],
    ]
    (row,) = pandas.read_csv(io.StringIO(formatted([with_solutions], "csv"))).to_dict("records")
    assert (row["status"], row["solutions"], row["only_local"]) == ("stopped", 2, "k a, k")
