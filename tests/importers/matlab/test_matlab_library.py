"""Every function of the library gives the class, size and values that GNU Octave gives, and refuses what it lacks."""

import contextlib
import re
from pathlib import Path

import pytest
import sympy
from octave_runner import octave

from odescope.importers.matlab.arrays import Kind, real
from odescope.importers.matlab.interpreter import Interpreter
from odescope.importers.matlab.library import FUNCTIONS, NOT_RUN, STAND_INS
from odescope.models import ModelError
from odescope.models.numeric import Evaluator

VALUES = "v = [3 -1 2 2]; m = [1 -2; 3 5]; w = [1 2 3; 6 5 4]; c = {'b', 'a', 'b'}; s = struct('k', 1, 'n', 'x');\n"
SYMBOLS = "syms a b t\n"


def each(names, *arguments):
    return [f"{name}({listed})" for name in names.split() for listed in arguments]


NUMERIC = [
    *each("exp expm1 sin cos tan sinh cosh tanh atan asinh sec csc cot sech csch coth acot acsch", "m/4"),
    *each("log log2 log10 log1p sqrt acosh asec acsc acoth", "w + 0.5"),
    *each("asin acos atanh asech", "w/7"),
    *each("sind cosd tand deg2rad rad2deg", "[10 -200]"),
    *each("abs sign floor ceil fix round", "[-2.5 -0.2 0 0.5 1.7 Inf NaN]"),
    *each("uminus uplus not transpose ctranspose conj real double logical full squeeze", "m - 1", "v > 0"),
    *each("plus minus times rdivide ldivide power eq ne lt le gt ge and or xor atan2", "m, [2 3]"),
    *each("eq ne lt ge", "NaN, [0.5 NaN]"),
    *each("mtimes mrdivide mldivide linsolve kron", "m, m' + 1"),
    *each("mod rem", "[-7 7 -0.5], 3", "7, -3"),
    *each("mpower", "m, 3", "m, -1"),
    *each("nthroot", "[-8 5], 3"),
    *each("factorial", "[0 5]"),
    *each("pi eps Inf NaN inf nan true false filesep newline", ""),
    *each("zeros ones eye speye cell true false NaN", "2", "1, 3", "[2 0]"),
    *each("zeros ones", "2, 'double'", "2, 1, 'like', 1"),
    *each("size numel length ndims isempty isscalar isvector isrow iscolumn", "w", "v'", "[]", "'a'", "c"),
    *each("isnumeric ischar isstring iscell isstruct islogical", "1", "true", "'a'", "c", "s"),
    *each("isnan isinf", "[1 NaN -Inf]"),
    *each("isa", "1, 'double'", "1, 'numeric'", "true, 'float'", "@sin, 'function_handle'"),
    *each("size", "w, 2", "w, 3"),
    *each("horzcat vertcat blkdiag", "m, m'", "[], v"),
    *each("cat", "1, v, v", "2, m, w"),
    *each("reshape", "w, 3, 2", "w, [], 1", "w, [1 6]"),
    *each("repmat", "m, 2", "v, 2, 1", "'ab', [1 2]"),
    *each("linspace", "1, 2, 5", "0, 1", "1, 2, 1"),
    *each("flip flipud fliplr", "w", "v"),
    *each("circshift", "v, 1", "v', -5"),
    *each("diag triu tril", "w", "v", "w, 1", "v, -1"),
    *each("sparse", "m", "2, 3", "[1 1 2], [2 2 1], [4 5 6]", "[1 2], 1, 7, 3, 3"),
    *each("spdiags", "[w' w(1, :)'], -1:1, 3, 3"),
    *each("sum prod mean cumsum cumprod", "v", "w", "w, 2", "v, 1", "v > 0"),
    *each("sum prod", "[]", "zeros(0, 2)", "w, 'double'"),
    *each("any all", "v > 0", "m > 0", "m > 0, 2", "[]"),
    *each("min max", "v", "w", "w, [], 2", "m, 2", "[NaN 1], [2 NaN]", "v > 2, v < 0", "[]"),
    *each("dot cross", "w(1, :), w(2, :)"),
    *each("norm diff nnz find", "v", "v' - 2"),
    *each("find", "m > 0", "v, 2"),
    *each("inv det trace", "m"),
    *each("isequal isequaln", "v, v", "v, v'", "NaN, NaN", "c, c, c", "s, s", "'a', 97"),
    *each("ismember", "v, [2 3]", "'a', c", "c, {'a'}"),
    *each("unique sort", "v", "v'", "c", "v > 0"),
    *each("unique", "v, 'stable'"),
    *each("sort", "v, 'descend'"),
    *each("union intersect setdiff", "v, [2 7]", "v', [2; 7]", "c, {'a', 'z'}", "v, [7 2], 'stable'"),
    *each("num2cell", "m"),
    *each("cell2mat", "{1, [2 3]; 4, [5 6]}"),
    *each("struct", "'a', v, 'b', {c}"),
    *each("fieldnames", "s"),
    *each("isfield", "s, 'k'", "s, 'z'", "1, 'k'"),
    *each("deal", "v"),
    *each("feval", "@plus, 1, v", "'numel', w"),
    *each("arrayfun", "@(x, y) x*y, v, v", "@(x) [x x], m, 'UniformOutput', false"),
    *each("cellfun", "@numel, c", "'isempty', c", "@upper, c, 'uni', 0"),
    *each("sprintf", "'k%d_%02d,', m", "'%5.2f|%-4s|%g|%e', pi, 'ab', 1e-5, 12.5", "'%s%%\\n', 'a'", "'%c%c', 'a', 98"),
    *each("num2str", "12345.678", "pi", "-0.000123456", "7", "1e10", "[1 20 3]", "pi, 8", "pi, '%.2f'", "'a'", "-Inf"),
    *each("int2str", "2.5", "-7"),
    *each("char", "[72 105]", "'a'", "{'ab'}"),
    *each("cellstr upper lower strtrim", "' aB '", "c", "{}"),
    *each("str2double", "'-1.5e2'", "{'2', 'x'}"),
    *each("strcat fullfile", "'a ', 'b'", "c, '_x'"),
    *each("strjoin", "c", "c, ', '"),
    *each("strsplit", "'a  b'", "'a,b', ','"),
    *each("strrep", "'abab', 'b', 'xy'", "c, 'b', 'z'"),
    *each("strcmp strcmpi", "'a', 'A'", "c, 'b'", "1, 'a'"),
    *each("startsWith endsWith", "'ab', 'a'", "c, 'b'"),
    *each("fileparts", "'a/b/c.m'"),
    *each("exist", "'v', 'var'", "'absent', 'var'"),
    *each("eval", "'v + 1'"),
]
SYMBOLIC = [  # compared at a = 2, b = 3, t = 5
    *each("sym", "'1/3'", "'a'", "[1 2; 3 4]"),
    *each("diff", "a^3*b, a", "sin(a*b), a, 2", "a^2*b^2, a, b", "exp(2*a)"),
    *each("jacobian", "[a*b; a/b], [a b]"),
    *each("gradient hessian", "a^2*exp(b), [b a]"),
    *each("subs", "a*b^2, b, a + 1", "a - b, [a b], [b a]", "[a b], {a}, {7}"),
    *each("symvar", "b^a + t"),
    *each("lhs rhs", "a == 2*b"),
    *each("simplify expand horner vpa", "(a + 1)^2"),
    *each("formula", "symfun(a*t, t)"),
    *each("heaviside abs sign floor ceil", "a - b/2", "a - b"),
    *each("sum prod cumsum inv det trace diag triu", "[a 1; b t]"),
]
SPELT_OUT = {  # what Octave lacks, and the same in its words
    "sum(w, 'all')": "sum(w(:))",
    "max(w, [], 'all')": "max(w(:))",
    "any(m > 4, 'all')": "any(m(:) > 4)",
    "cumsum(w, 2, 'reverse')": "fliplr(cumsum(fliplr(w), 2))",
    "cumprod(v, 'reverse')": "fliplr(cumprod(fliplr(v)))",
    "[height(w) width(w)]": "size(w)",
    "append('a ', 'b')": "'a b'",
    "contains(c, 'a')": "strcmp(c, 'a')",
    "replace('aaa', 'aa', 'b')": "'ba'",
    "cellstr(string([1 2.5]))": "{'1', '2.5'}",
    "isAlways(a == a)": "true",
    "size(strings(2, 1))": "[2 1]",
    "double(str2sym('2^-1 + sqrt(4)'))": "2.5",
    "double(cell2sym(sym2cell(sym(m))))": "m",
    "double(collect(combine(simplifyFraction(sym(6)/4))))": "1.5",
    "double(subs(piecewise(sym('a') < 1, 7, sym('a') < 3, 8, 9), 'a', 2))": "8",
}
OF_THE_SESSION = "assert assume assumeAlso cd clear clearvars error genpath load mfilename nargin nargout pwd run save"
OF_THE_SESSION += " syms toc"  # they give no value of their own to compare; test_matlab_scripts.py has their effects
TAKE_ANY_TEXT = "horzcat vertcat cat strcat append fullfile sprintf isequal isequaln strjoin strsplit"
SHOW = """1;
function s = show(a)
  if iscell(a), parts = cellfun(@show, a(:)', 'UniformOutput', false);
  elseif isstruct(a), parts = cellfun(@(f) [f '=' show(a.(f))], fieldnames(a)', 'UniformOutput', false);
  else parts = arrayfun(@(x) lower(sprintf('%.9g', x + 0)), full(double(a(:)')), 'UniformOutput', false); end
  s = sprintf('%s %dx%d (%s)', class(a), rows(a), columns(a), strjoin(parts, ','));
end
"""


def shown(array):
    if array.kind is Kind.CELL:
        parts = map(shown, array.items)
    elif array.kind is Kind.STRUCT:
        parts = (f"{name}={shown(value)}" for name, value in array.fields().items())
    else:
        parts = (f"{float(real(item)):.9g}" for item in array.numeric().items)
    return f"{array.kind.name.lower()} {array.rows}x{array.columns} ({','.join(parts)})"


def ours(call):
    run = Interpreter(Path("case.m"))
    run.run(f"{SYMBOLS}{VALUES}r = {call};".encode())
    return run.plain(run.scope.variables["r"])


def test_numbers_and_texts(tmp_path):
    calls = {call: call for call in NUMERIC} | SPELT_OUT
    printed = octave(SHOW + VALUES + "".join(f"disp(show({call}));\n" for call in calls.values()), tmp_path)
    pairs = zip(calls, map(shown, map(ours, calls)), printed.splitlines(), strict=True)
    assert [(call, mine, theirs) for call, mine, theirs in pairs if mine != theirs] == []


def test_symbols(tmp_path):
    printed = octave(SYMBOLS + "".join(f"disp(sympy(sym({call})));\n" for call in SYMBOLIC), tmp_path, symbolic=True)
    point = {"a": 2, "b": 3, "t": 5}
    for call, line in zip(SYMBOLIC, printed.splitlines(), strict=True):
        mine, theirs = ours(call), sympy.sympify(line)
        theirs = (theirs if theirs.is_Matrix else sympy.Matrix([theirs])).subs(point)
        assert mine.shape == theirs.shape, call
        assert [*map(Evaluator(point, {}), mine.items)] == pytest.approx([*map(float, theirs.T)]), call


def test_no_function_is_left_out():
    called = set(re.findall(r"(\w+)\(", " ".join([*NUMERIC, *SYMBOLIC, *SPELT_OUT])))
    assert FUNCTIONS.keys() - called - NOT_RUN - STAND_INS == set(OF_THE_SESSION.split())


def test_an_option_that_is_not_implemented_is_refused():
    accepted = []
    for call in (call for call in (*NUMERIC, *SYMBOLIC) if call.partition("(")[0] not in TAKE_ANY_TEXT.split()):
        with contextlib.suppress(ModelError):
            accepted += [call] * bool(ours(f"{call[:-1]}{', ' * (call[-2] != '(')}'x')"))
    assert [call for call in accepted if not call.startswith(("diff(", "subs(", "horner("))] == []  # x is a symbol


@pytest.mark.parametrize(
    "code",
    [
        *(f"[a, b] = {call}" for call in ("max(v)", "sort(v)", "unique(v)", "find(m)", "log2(8)", "setdiff(v, 2)")),
        *("round(pi, 2)", "norm(m)", "norm(v, 1)", "flip(w, 2)", "sort(w)", "zeros(2, 2, 2)", "zeros(2, 'int8')"),
        *("sum(w, [1 2])", "sum(w, 3)", "diff(w)", "diff(v, 2)", "dot(m, m)", "unique(w, 'rows')", "eps(8)"),
        *("num2str([1.5 2])", "num2str(m)", "sprintf('%x', 17)", "find(v, 1, 'last')", "any([0 NaN])", "mod(1, 0)"),
    ],
)
def test_a_form_that_is_not_implemented_is_refused(code):
    with pytest.raises(ModelError):
        Interpreter(Path("case.m")).run((VALUES + code).encode())
