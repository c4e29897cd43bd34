import math

import pytest
from mat_builder import MatFile
from sympy import Matrix, Symbol

import odescope
from odescope.importers import read
from odescope.importers.matlab import is_options, read_options
from odescope.models import Algorithm, ModelError, Settings, UsageError

MODEL = "syms x1 a b u1 u2 w\nx = x1; p = [a b]; u = [u1 u2]; f = a*x1 + b*u1 + u2 + w; h = x1;"


@pytest.fixture
def options(tmp_path):
    def write(body, name="tank"):
        lines = [
            "function [modelname,paths,opts,prev_ident_pars] = options()",
            f"modelname = '{name}'; paths.models = strcat(pwd,filesep,'models'); prev_ident_pars = [];",
            body,
            "end",
        ]
        (tmp_path / "options.m").write_text("\n".join(lines))
        return tmp_path / "options.m"

    return write


@pytest.fixture
def applied(options, tmp_path):
    (tmp_path / "tank.m").write_text(MODEL)
    return lambda body: read_options(options(body)).apply(read(tmp_path / "tank.m"))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("opts.algorithm = 1; opts.nnzDerU = inf; opts.nnzDerW = 0;", {"unknown_input_derivatives": {"w": 0}}),
        ("opts.nnzDerU = 1; opts.nnzDerIn = opts.nnzDerU;", {"input_derivatives": {"u1": 1, "u2": 1}}),
        ("opts.nnzDerU = [Inf 2]; opts.nnzDerW = 'inf';", {"input_derivatives": {"u2": 2}}),
        ("opts.nnzDerIn = [0; 1];", {"input_derivatives": {"u1": 0, "u2": 1}}),
        ("opts.algorithm = 3; opts.nnzDerU = 0; opts.nnzDerW = [];", {"algorithm": Algorithm.ORC_DF}),
        ("opts.affine = 1;", {"algorithm": Algorithm.ORC_DF}),
        ("opts.algorithm = 2; opts.affine = 1;", {}),
        ("opts.multiexp = 0; opts.multiexp_numexp = 2; opts.multiexp_user_nnzDerU = 1;", {}),
        ("opts.multiexp = 1; opts.numexp = 3;", {"experiments": 3}),
        ("opts.multiexp = true; opts.multiexp_numexp = 2;", {"experiments": 2}),
    ],
)
def test_settings(applied, body, expected):
    model, settings = applied(body)
    assert (settings, model.experiments) == (Settings(**expected), ())


@pytest.mark.parametrize("matrix", ["[0 inf; 1 1]", "[0 1 inf 1]"])
def test_settings_of_each_experiment(applied, matrix):
    model, settings = applied(
        "opts.multiexp = 1; opts.multiexp_numexp = 2; opts.nnzDerU = 5; opts.nnzDerW = 5;\n"
        f"opts.multiexp_user_nnzDerU = 1; opts.multiexp_nnzDerU = {matrix};\n"
        "opts.multiexp_user_nnzDerW = 1; opts.multiexp_nnzDerW = [1 0];"
    )
    assert [each.degrees for each in model.experiments] == [{"u1": 0, "w": 1}, {"u1": math.inf, "w": 0}]
    assert settings == Settings(input_derivatives={"u2": 1}, experiments=2)


def test_previously_identified_parameters_become_known(applied):
    model, _ = applied("opts.algorithm = 1; syms b z\nprev_ident_pars = [b z];")
    assert (model.parameters, model.constants) == (("a",), ("b",))
    assert any("lists z" in note for note in model.notes)


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ("opts.replaceICs = 1;", "model_starts=True"),
        ("opts.maxLietime = 100; opts.novel = 'a'; submodels{1} = [1 2];", "maxLietime, novel, submodels"),
        ("opts.algorithm = 2; opts.nnzDerW = inf;", "would use 3"),
        ("opts.algorithm = 5;", "Lie symmetries"),
        ("opts.algorithm = 3; opts.nnzDerU = 1;", "nnzDerU is not used"),
        ("opts.nnzDerW = [0 1];", "the first 1 are used"),
    ],
)
def test_what_is_not_used_is_reported(applied, body, note):
    assert note in " ".join(applied(body)[0].notes)


def test_the_note_on_the_default_goes_when_the_options_decide(applied):
    assert "nnzDerW = 0" in applied("opts.nnzDerU = 0;")[0].notes[0]
    assert applied("opts.nnzDerW = 0;")[0].notes == ()


@pytest.mark.parametrize(
    "body",
    [
        "opts.algorithm = 7;",
        "opts.algorithm = 'fispo';",
        "opts.nnzDerU = -1;",
        "opts.nnzDerU = 0.5;",
        "opts.nnzDerU = 'all';",
        "opts.multiexp = 1;",
        "opts.multiexp = 1; opts.numexp = 2; opts.multiexp_user_nnzDerU = 1; opts.multiexp_nnzDerU = [0 1];",
        "opts.algorithm = 1; prev_ident_pars = 3;",
        "opts = 1;",
        "",
    ],
)
def test_bad_options_name_the_file(applied, body):
    with pytest.raises(ModelError) as caught:
        applied(body)
    assert caught.value.path.name == "options.m"


def test_a_bad_option_gives_its_line(applied):
    with pytest.raises(ModelError, match="nnzDerU") as caught:
        applied("opts.algorithm = 1;\nopts.nnzDerU = -1;\nopts.nnzDerW = 0;")
    assert caught.value.line == 4


def test_the_named_model_is_found(options, tmp_path):
    found = read_options(options("opts.algorithm = 1;")).model_path
    with pytest.raises(UsageError, match="'tank' is not beside"):
        found()
    for name in ("z_create_tank.m", "models/a/tank.mat", "models/tank.mat"):  # each goes before the last
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
        assert found() == tmp_path / name
    (tmp_path / "models" / "b").mkdir()
    (tmp_path / "models" / "tank.mat").rename(tmp_path / "models" / "b" / "tank.mat")
    with pytest.raises(UsageError, match="several files"):
        found()


def test_options_are_told_from_models(options):
    assert is_options(options("opts.algorithm = 1; % f = 2").read_bytes())
    assert not is_options(f"modelname = 'tank';\n{MODEL}".encode())
    assert not is_options(MatFile().build())


def test_an_analysis_is_reproduced_from_the_options_alone(options, tmp_path):
    x, a, b, u = map(Symbol, "xabu")
    variables = {"x": [x], "p": [a, b], "u": [u], "f": [a * u + b], "h": [x]}
    (tmp_path / "tank.mat").write_bytes(MatFile().build(**{name: Matrix(value) for name, value in variables.items()}))
    several = "opts.multiexp = 1; opts.multiexp_numexp = 2;"
    tank = read(tmp_path / "tank.mat")
    mixed = f"{several} opts.multiexp_user_nnzDerU = 1; opts.multiexp_nnzDerU = [0 1];"
    assert "x_exp2" in odescope.analyze(tank, options=options(mixed)).names("observable")
    bodies = ["", several, "syms a\nprev_ident_pars = a;"]
    assert [odescope.analyze(options(f"opts.nnzDerU = 0; {body}")).deficiency for body in bodies] == [1, 0, 0]


def test_surplus_degrees_run_on_into_later_experiments(applied):
    model, _ = applied("opts.multiexp = 1; opts.multiexp_numexp = 2; opts.nnzDerU = [0 1 2];")
    assert [each.degrees for each in model.experiments] == [{"u1": 0, "u2": 1}, {"u1": 2, "u2": 0}]
