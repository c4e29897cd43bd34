import random
from dataclasses import replace

import pytest
from sympy import Rational, Symbol, symbols
from test_text_round_trips import mutated

import odescope
from odescope.exporters.model_files.text import write_text
from odescope.importers.text import parse_model, parse_models
from odescope.models import ModelError, limits

a, b, k, x, z = symbols("a b k x z")
PAIR = "m = @ODEmodel(\n x'(t) = -a*x(t)*z(t),\n z'(t) = b*x(t),\n y(t) = x(t)\n)\n"
LIST = "[diff(x(t), t) = -a*x(t) + b, y(t) = x(t)]"


@pytest.mark.parametrize(
    "text",
    [
        "x'(t) = -k*x(t) + u(t),\ny(t) = x(t)",
        "parameters: k\nx'(t) = -k*x + u(t), y(t) = x(t)",
        "using StructuralIdentifiability\node = @ODEmodel(\n x'(t) = -k*x(t) + u(t), # (\n y(t) = x(t)\n)\n",
        "@ODEmodel(x'(t) = -k*x(t) + u(t), y(t) = x(t))",
        "@ODEmodel(x'(t) = -k*x(t) + u(t), y(t) = x(t), [u])",
        "#======\nm = SI.@ODEmodel begin\n x'(t) =\n -k*x(t) +\n u(t)\n y(t) = x(t)\nend",
        "#= old: #= a =#\n@ODEmodel(x'(t) = 1) =#\n@ODEmodel(x'(t) = -k*x(t) #= ) =# + u(t), y(t) = x(t),)",
        '"""\nOutput: @ODEmodel(x\'(t) = 1)\n"""\nassess_identifiability(@ODEmodel(x\'(t) = -k*x + u(t), y(t) = x))',
        'read "IdentifiabilityODE.mpl";\nsigma := [\n diff(x(t), t) = -k*x(t) + u(t),\n y(t) = x(t)\n]:',
        "[diff(x(t), t) = -k*x(t) + u(t), y(t) = x(t)]",
        "> restart: (* a\n note *) s := {D(x)(t) = -k*x(t) + u(t), y(t) = x(t)};",
        "s := [diff(x(t), t) - (-k*x(t) + u(t)), y(t) - x(t)];",
        "eq := diff(x(t), t) = -k*x(t) + u(t):\nout := [y(t) = x(t)]:\nsigma := [eq, op(out)];",
    ],
)
def test_ways_to_write_a_script(text):
    assert parse_model(text) == parse_model("inputs: u\nx' = -k*x + u\ny = x")


@pytest.mark.parametrize(
    ("written", "rate"),
    [
        ("2a*x(t)", 2 * a * x),
        ("1/2a", 1 / (2 * a)),
        ("-2x(t)^2", -2 * x**2),
        ("a^2b", a ** (2 * b)),
        ("3(a + b)x(t)", 3 * x * (a + b)),
        ("a/b//k", a * k / b),
        ("a*x(t)//(k + x(t))", a * x / (k + x)),
        ("1_000*a + 2e-1", 1000 * a + Rational(1, 5)),
        ("pi - x(t)", Symbol("pi") - x),
    ],
)
def test_julias_arithmetic(written, rate):
    assert parse_model(f"@ODEmodel(x'(t) = {written}, y(t) = x(t))").rates["x"] == rate


def test_the_rest_of_a_script_is_reported():
    model = parse_model('known: k\node = @ODEmodel(x\'(t) = -k*x(t), y(t) = x(t))\nprintln("a: ", assess(ode))')
    assert model.constants == ("k",)
    assert "line 3" in model.notes[0]


def test_each_model_has_its_name_and_its_own_calls(tmp_path):
    text = (
        PAIR + "assess_identifiability(m; known_ic = [z])\n" + PAIR + f"all = Dict(:third => Dict(:ode => {PAIR[4:]}))"
    )
    (tmp_path / "s.jl").write_text(text)
    models = [odescope.read(tmp_path / "s.jl", select=name) for name in ("m", "m_2", "third")]
    assert [list(model.starts) for model in models] == [["z"], [], []]
    with pytest.raises(ModelError, match="3 models"):
        parse_model(text)


def test_a_model_that_cannot_be_read_is_named():
    models = parse_models(PAIR + "bad = @ODEmodel(x'(t) = f(x(t)))\n" + PAIR, "s")
    assert list(models) == ["m", "m_2"]
    assert [(each.line, "bad was left out" in each) for each in models["m"].warnings] == [(6, True)]


@pytest.mark.parametrize(
    ("call", "starts", "constants"),
    [
        ("assess_identifiability(m, known_ic = [z])", {"z": Symbol("z_0")}, ("z_0",)),
        ("ic = [z, a]\nr = assess_local_identifiability(m;\n known_ic = ic)", {"z": Symbol("z_0")}, ("z_0", "a")),
        ("known_ic = [2z + b]\nassess_identifiability(m; known_ic)", {"z": (Symbol("z_0") - b) / 2}, ("z_0",)),
        ("assess_identifiability(m, known_ic = [])", {}, ()),
    ],
)
def test_known_initial_conditions(call, starts, constants):
    model = parse_model(PAIR + call)
    assert (model.starts, model.constants, model.warnings) == (starts, constants, ())


def test_functions_to_check():
    calls = "f = [a*b, a, a//z]\nassess_identifiability(m, funcs_to_check = f)\n"
    model = parse_model(PAIR + calls + "assess_identifiability(m, funcs_to_check = m.parameters)")
    assert (model.functions, model.warnings) == ({"a*b": a * b, "a/z": a / z}, ())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("assess_identifiability(m, known_ic = pick(m))", "known_ic was not used"),
        ("assess_identifiability(m, known_ic = [z^2])", "cannot be solved"),
        ("assess_identifiability(other(m), known_ic = [z])", "known_ic was not used"),
        ("assess_identifiability(m, known_ic = [z]); assess_identifiability(m)", "also asks without"),
        ("assess_identifiability(m, funcs_to_check = [c])", "funcs_to_check was not used"),
        ('m = add_outputs(m, Dict("y2" => z))', "add_outputs was not applied"),
        ("m = set_parameter_values(m, values())", "set_parameter_values was not applied"),
    ],
)
def test_what_is_not_followed_is_told(call, words):
    assert [(each.line, words in each) for each in parse_model(PAIR + call).warnings] == [(6, True)]


def test_parameter_values_are_set():
    model = parse_model(PAIR + "m = set_parameter_values(m, Dict(a => Nemo.QQ(1, 2*5), b => 3//4))")
    assert (model.rates, model.parameters) == ({"x": -x * z / 10, "z": 3 * x / 4}, ())


@pytest.mark.parametrize(
    ("script", "rate"),
    [
        (f"v := [a = 1/2]:\ns := subs(v, {LIST});", b - x / 2),
        (f"s := subs({{a = b, b = a}}, {LIST});", a - b * x),
        (f"s := subs(a = b + 1, b = 2, {LIST});", 2 - 3 * x),
        (f"s := {LIST}:\ns := eval(s, [b = 0]):", -a * x),
        (f"s := {LIST}:\nIdentifiabilityODE(subs(b = 0, s), [a]);", -a * x),
        (f"a := k[1, 2] - 1;\ns := {LIST};", b - (Symbol("k_1_2") - 1) * x),
        (f"s := {LIST};\nb := 0;\nIdentifiabilityODE(s, GetParameters(s));", -a * x),
    ],
)
def test_maples_assignments_and_substitutions(script, rate):
    assert parse_model(script).rates == {"x": rate}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("m = @ODEmodel(x'(t) = (a, y(t) = x(t))", "never closed"),
        ("m = @ODEmodel(x'(t) = a) + b, y(t) = x(t))", "go on after"),
        ("m = @ODEmodel(x'(t) = a),\n y(t) = x(t))", "go on after"),
        ("s := [diff(x(t), t) = a, y(t) = x(t);", "never closed"),
        (f"s := subs(known, {LIST});", "not understood"),
        ("a := b + b:" + "a := a + a:" * 40 + f"s := {LIST};", "expands"),
    ],
)
def test_errors(text, words, monkeypatch):
    monkeypatch.setattr(limits, "SCRIPT_TOKENS", 1000)
    with pytest.raises(ModelError, match=words) as caught:
        parse_model(text)
    assert caught.value.line == 1


SAMPLES = [
    PAIR + 'f = [a*b] #= c =#\nm = set_parameter_values(m, Dict(b => QQ(1, 2)))\nprintln("a")\n'
    "assess_identifiability(m, known_ic = [z, 2x + a], funcs_to_check = f)",
    f"v := [b = 1/2]: k := c[1];\ns := subs(v, {LIST}); (* c *)\nIdentifiabilityODE(GenerateReplica(s, 2), op(v));",
    "R: A + 2 B <-> C; f(A)*B, k₋₁*Cⁿ\nf(z) = z/(K + z)\ndose: βA into A every 2 from 1 until 9 over 0.5\ny = C\n"
    "observe: y from 1 to 2\nexperiment e:\n  rest: K = 1\n  A(0) = 1\nfunctions: K^2",
]


def fuzz_scripts(seed, count):
    rng, read = random.Random(seed), 0
    for _ in range(count):
        text = mutated(rng.choice(SAMPLES), rng)
        try:
            models = parse_models(text, "m")
        except ModelError as error:
            assert error.cause and error.remedy, text
            continue
        read += 1
        for model in models.values():
            assert replace(parse_model(write_text(model)), notes=model.notes) == model, text
    return read


def test_fuzzed_scripts_are_read_or_refused():
    assert fuzz_scripts(0, 250) > 40
