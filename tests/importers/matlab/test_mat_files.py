import zlib

import pytest
from mat_builder import MatFile, Symbolic, head, stream, words, wrapped
from sympy import Float, Function, I, Matrix, Rational, Symbol, atan, besselj, erf, exp, log, pi, symbols, zeros

from odescope.importers import read
from odescope.models import ModelError, UnsupportedError, limits

x1, x2, x3, k, beta, E, V, u, t = symbols("x1 x2 x3 k beta E V u t")
FLUX = beta * x1 * x2 / (E + x1)
RATES = [u - FLUX, 0, FLUX + Rational(8608480567731125, 2**69) * x3**k - 2**70 * exp(-x1) * log(x2) * atan(pi * V)]
VARIABLES = {
    "x": Matrix([x1, x2, x3]),
    "p": Matrix([[k, beta, E]]),
    "u": Matrix([u]),
    "w": zeros(0, 1),
    "f": Matrix(RATES),
    "h": Matrix([[x1 / V, 0, Symbol("own_Var")]]),
    "ics": [0.25, 3, 0],
    "known_ics": [1, 0, 0],
}


@pytest.fixture
def saved(tmp_path):
    def write(data=None, **changes):
        (tmp_path / "net.mat").write_bytes(data or MatFile().build(**VARIABLES | changes))
        return tmp_path / "net.mat"

    return write


@pytest.mark.parametrize("form", [{}, {"old_layout": True}, {"compressed": False}, {"order": ">"}], ids=str)
def test_layouts(saved, form):
    model = read(saved(MatFile(**form).build(**VARIABLES)))
    assert model.name == "net"
    assert model.rates == dict(zip(("x1", "x2", "x3"), RATES, strict=True))
    assert list(model.outputs.values()) == list(VARIABLES["h"])
    assert (model.parameters, model.inputs, model.unknown_inputs) == (("k", "beta", "E"), ("u",), ())
    assert model.constants == ("V", "own_Var")
    assert (model.file_starts, model.nominal) == ({"x1": Rational(1, 4)}, {"x1": 0.25, "x2": 3, "x3": 0})


def test_other_variables_are_not_decoded(saved):
    assert read(saved(other=Symbolic("not understood"))).states == ("x1", "x2", "x3")


def test_initial_values_that_are_not_understood_give_a_warning(saved):
    with pytest.warns(UserWarning, match="'ics'.*floating-point"):
        assert read(saved(ics=Matrix([Float(1.5), 1, 2]))).file_starts == {}


def test_an_input_that_is_a_function_of_time(saved):
    dose = Function("dose")(t)
    model = read(saved(u=Matrix([dose]), f=Matrix([dose, x1, x2])))
    assert (model.inputs, model.rates["x1"]) == (("dose",), Symbol("dose"))


def test_the_struct_of_a_written_script(saved):
    model = read(saved(odescope={"outputs": ("a", "b", "c"), "starts": ("x1",)}))
    assert (list(model.outputs), model.starts) == (["a", "b", "c"], {"x1": Rational(1, 4)})


def test_a_script_loads_a_file_beside_it(saved):
    variant = saved(other=Matrix([I])).with_name("variant.m")
    variant.write_text("load net\nold = load('net.mat', 'x');\nh = old.x(2); save variant")
    assert read(variant).outputs == {"y1": x2}


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        (Float(1.5) * x1, "floating-point"),
        (I * x1, "the constant I"),
        (besselj(k, x1), "'besselj' is not supported"),
        (erf(x1), "'erf' is not defined"),
        (erf(t), "'erf' is not defined"),
    ],
)
def test_what_is_not_understood_is_refused(saved, rate, cause):
    with pytest.raises(UnsupportedError, match=cause):
        read(saved(f=Matrix([rate, x1, x2])))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"#_X_", b"#_Y_", "column"),
        (b"Matrix", b"Vector", "a MuPAD element"),
        (b"hold", b"held", "not an assignment"),
        (words(3, 1, 3, 0, 3, 2, 1), words(3, 1, 3, 0, 2, 3, 1), "out of order"),
        (words(3, 1, 3, 0, 3, 2, 1), words(3, 1, 3, 0, 4, 2, 1), "out of order"),
        (head(0x0D), head(0x77), "unknown type"),
        (head(0x0D), head(0xC9) + words(999), "refers to a part"),
        (head(0x0D), head(0xCA), "operator|function"),  # takes no number, so later references point elsewhere
        (b"#_X_", b"#_X_more", "followed by other data"),
    ],
)
def test_the_structure_is_checked(saved, old, new, cause):
    data = stream(Matrix([k * x1, x2 + k * x3, k * x2]))
    assert old in data
    with pytest.raises(ModelError, match=f"in the variable 'f'.*({cause})"):
        read(saved(f=Symbolic(wrapped(data.replace(old, new)))))


def test_older_releases_and_other_classes(saved):
    with pytest.raises(UnsupportedError, match="2013"):
        read(saved(f=Symbolic('symobj::fromString("AAAA")')))
    function = Symbolic("")
    function.category = "symfun"
    with pytest.raises(UnsupportedError, match="symfun"):
        read(saved(f=function))


def test_version_7_3_says_how_to_save_again(saved):
    with pytest.raises(UnsupportedError, match=r"7\.3.*'-v7'"):
        read(saved(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF\r\n\x1a\n"))


def test_a_file_without_a_model(saved):
    with pytest.raises(ModelError, match="does not define x and f"):
        read(saved(MatFile().build(data=[1, 2])))


@pytest.mark.parametrize("compressed", [True, False])
def test_every_truncation_is_refused(saved, compressed):
    data = MatFile(compressed=compressed).build(**VARIABLES)
    for length in range(1, len(data), 53):
        with pytest.raises(ModelError) as caught:
            read(saved(data[:length]))
        assert caught.value.path.name == "net.mat"


def test_inflation_is_limited(saved, monkeypatch):
    monkeypatch.setattr(limits, "INFLATED_BYTES", 2**20)
    file, bomb = MatFile(), zlib.compress(bytes(2**21))
    for data in (
        file.build()[:128] + file.pack("I", 15, len(bomb)) + bomb,
        MatFile().build(f=Symbolic(wrapped(bytes(2**21)))),
    ):
        with pytest.raises(ModelError, match="unpacks to more than 1 MiB"):
            read(saved(data))
