"""The language on numbers and texts. Each case leaves its value in r, and GNU Octave confirms the table."""

from pathlib import Path

import pytest
from octave_runner import octave

from odescope.importers.matlab.arrays import Kind
from odescope.importers.matlab.interpreter import Interpreter

M = "m = [1 2 3; 4 5 6]; "
AB = "a = 5; b = 2; "
CASES = {
    # precedence
    "r = -2^2": "-4",
    "r = 2^3^2": "64",
    "r = 2^-1": "0.5",
    "r = 2^-1*4": "2",
    "r = -2^-2": "-0.25",
    "r = 2*-3^2": "-18",
    "r = 8/4/2": "1",
    "r = 8/4*2": "4",
    "r = 8 - 4 - 2": "2",
    "r = 1 - -+1": "2",
    "r = -2\\8": "-4",
    "r = 1:2 + 3": "1 2 3 4 5",
    "r = -1:2:3": "-1 1 3",
    "r = 1:3 == 2": "0 1 0",
    "r = ~0 == 2": "0",
    "r = ~2^0": "0",
    "r = 1 | 0 & 0": "1",
    "r = 1 || missing": "1",
    "r = 0 && missing": "0",
    "r = 3 > 2 > 1": "0",
    "r = [1 2]'.^2'": "1 4",
    "r = (1:2)' * [1 2]": "1 2; 2 4",
    "r = 2.^[1 2]": "2 4",
    "r = 1./[2 4]": "0.5 0.25",
    "r = [2 4].\\8": "4 2",
    "r = 3.'": "3",
    "r = 1.5D0 + .5e1 + 2.e0 + 1E-1": "8.6",
    # spaces within brackets
    AB + "r = [a -b]": "5 -2",
    AB + "r = [a - b]": "3",
    AB + "r = [a- b]": "3",
    AB + "r = [a-b]": "3",
    AB + "r = [a +b, a+ b]": "5 2 7",
    AB + "r = [a (b)]": "5 2",
    AB + "r = [a(1) (a -b)]": "5 3",
    AB + "r = [a' b']": "5 2",
    AB + "r = [a *b, a ^ -1]": "10 0.2",
    AB + "r = [a * -b]": "-10",
    AB + "r = [a ~b, a ~= b, a ==b]": "5 0 1 0",
    AB + "r = [a, -b,]": "5 -2",
    AB + "r = [a - ... why\n b]": "3",
    AB + "r = [a ...\n-b]": "5 -2",
    AB + "r = [a ...\n - b]": "3",
    AB + "r = [a % one\n % two\n\n -b;\n]": "5; -2",
    AB + "r = [max(a, b) -1 .5]": "5 -1 0.5",
    AB + "r = (a ...\n -b)": "3",
    "r = ['a' 'b''c' '%;]']": "ab'c%;]",
    "c = {1 -2 @(v) v}; r = numel(c)": "3",
    "r = 1;\n%{\nr = 2;\n  %{\n  %}\nr = 3;\n%}\nr = r + 10": "11",
    # subscripts
    M + "r = m(2, 3) + m(2)": "10",
    M + "r = m(:)": "1; 4; 2; 5; 3; 6",
    M + "r = m(end, [1 end])": "4 6",
    M + "r = m(:, end - 1)": "2; 5",
    M + "r = m(m > 4)": "5; 6",
    M + "r = m([1 2; 3 4])": "1 4; 2 5",
    M + "v = [3; 1]; r = m(1, min(end, v(end) + 5))": "3",
    "v = [7; 8; 9]; r = v([1 end])": "7; 9",
    "v = 1:6; r = v([1:2 4:end -1+end])": "1 2 4 5 6 5",
    "r(3) = 1": "0 0 1",
    "r = [1; 2]; r(end + 2) = 4": "1; 2; 0; 4",
    "r = 1; r(2, 3) = 4": "1 0 0; 0 0 4",
    "r = []; r(:, 1) = [1 2]; r(:, 2) = [3; 4]": "1 3; 2 4",
    M + "m(1, :) = 0; r = m": "0 0 0; 4 5 6",
    M + "m(:, 2) = []; r = m": "1 3; 4 6",
    M + "m(1, :) = []; r = m": "4 5 6",
    "r = (1:4)'; r([1 3]) = []": "2; 4",
    "a = [1 2]; b = a; b(1) = 9; r = a": "1 2",
    # arrays
    "r = [[], 1; zeros(0, 1); 2]": "1; 2",
    "r = [1 2] + [10; 20]": "11 12; 21 22",
    "r = [1 1; 0 1]^3": "1 3; 0 1",
    "r = [2 1; 1 3] \\ [4; 7]": "1; 2",
    "r = [4 7] / [2 1; 1 3]": "1 2",
    "r = [inv([0 2; 4 0]), [det([1 2 3; 4 5 6; 7 8 10]); trace([1 2; 3 4])]]": "0 0.25 -3; 0.5 0 5",
    "r = [ones(2, 1), eye(2), zeros([2 1]), true(2, 1)]": "1 1 0 0 1; 1 0 1 0 1",
    M + "[i, j] = size(m); r = [i j size(m) size(m, 2) numel(m) length(m) isempty(m)]": "2 3 2 3 3 6 3 0",
    M + "r = [sum(m), sum(m, 2)', prod(m(1, :)), mean([1 2]), sum([])]": "5 7 9 6 15 6 1.5 0",
    "r = [cumsum(1:3), cumprod([2 3]), diff([1 4 9])]": "1 3 6 2 6 3 5",
    M + "r = reshape(m, [], 2)": "1 5; 4 3; 2 6",
    "r = repmat([1 2], 2, 2)": "1 2 1 2; 1 2 1 2",
    "r = blkdiag([1 2], 3)": "1 2 0; 0 0 3",
    "r = [linspace(0, 1, 3) linspace(0, 7, 1)]": "0 0.5 1 7",
    "r = kron([1 2], [1; 10])": "1 2; 10 20",
    "r = diag([1 2], 1)": "0 1 0; 0 0 2; 0 0 0",
    M + "r = [diag(m), diag(m, 1), fliplr(m), flipud(m)]": "1 2 3 2 1 4 5 6; 5 6 6 5 4 1 2 3",
    M + "r = [triu(m), tril(m, -1)]": "1 2 3 0 0 0; 0 5 6 4 0 0",
    "r = [circshift(1:3, 1), cross([1 2 3], [4 5 6]), dot([1 2], [3; 4]), norm([3 4])]": "3 1 2 -3 6 -3 11 5",
    "r = vertcat(horzcat(1, 2), cat(2, 3, 4))": "1 2; 3 4",
    "r = [floor(-1.5) ceil(1.2) round(2.5) round(-2.5) fix(-1.5) abs(-pi) > 3 sign(-3)]": "-2 2 3 -3 -1 1 -1",
    "r = [isinf(round(Inf)) sign(-Inf) floor(-Inf) < 0]": "1 -1 1",
    "r = [mod(-1, 3) rem(-1, 3) max([1 5 2]) min(2, [1 3]) factorial(4) nthroot(-8, 3)]": "2 -1 5 1 2 24 -2",
    "r = [sqrt(16) log10(100) log2(8) exp(0) cos(pi) power(2, 3) floor(sqrt(10))]": "4 2 3 1 -1 8 3",
    "r = [find([0 1 1]) nnz([0 1]) any([0 1]) all([0 1]) isequal([1 2], [1 2]) isinf(Inf) isnan(1)]": "2 3 1 1 0 1 1 0",
    "[found, at] = ismember([5 7], [7 8 7] - [0 0 1]); r = [found at]": "0 1 0 1",
    "r = [unique([3 1 3]) setdiff(1:4, [2 3]) union(2, 1) intersect([1 2], [2 3]) sort([2 1])]": "1 3 1 4 1 2 2 1 2",
    "r = 1; for k = 1:2000, r = r * 1.001; end; r = round(r * 100)": "738",
    # texts, cells, structs and handles
    "r = ['x' num2str(12) '_' num2str(0.25) int2str(2.6)]": "x12_0.253",
    "r = sprintf('k%d_%02d,', [1 2], 3)": "k1_02,k3_",
    "r = sprintf('%s=%.2f%% %g', 'a', 1/3, 1e-7)": "a=0.33% 1e-07",
    "r = strcat('a ', 'b', upper('c'), strrep('dod', 'd', 'x'))": "abCxox",
    "r = strjoin(strsplit('a b'), '-')": "a-b",
    "r = [strcmp('a', {'a', 'b'}) strcmpi('A', 'a') strcmp(1, 'a') str2double('2.5') 'a' + 1]": "1 0 1 0 2.5 98",
    "[~, r] = fileparts(fullfile('models', 'pk.mat'))": "pk",
    "c = cell(1, 2); c{2} = [1 2]; c{end + 1} = 3; c{2}(2) = 7; r = [c{:}]": "1 7 3",
    "c = [{1}, 2; num2cell([3 4])]; r = cell2mat(c)": "1 2; 3 4",
    "s.a.b = 1; s.('c') = [2 3]; s.c(2) = 4; r = [s.a.b s.c isfield(s, 'a') numel(fieldnames(s))]": "1 2 4 1 2",
    "s = struct('k', 1); s(2).k = 5; r = [s.k]": "1 5",
    "[a, b] = deal(1, 2); [c, d] = deal(3); r = [a b c d]": "1 2 3 3",
    "k = 2; g = @(v) k*v; k = 9; s = @sqrt; r = [g(3) feval(g, 1) s(4)]": "6 2 2",
    "c = arrayfun(@(k) 1:k, 1:3, 'UniformOutput', false); r = cellfun(@numel, c)": "1 2 3",
    "for k = 1:2, eval(sprintf('v%d = %d;', k, 10*k)); end; r = [v1 eval('v2 + 1')]": "10 21",
    # control
    "r = []; for c = [1 2; 3 4], r = [r sum(c)]; end": "4 6",
    "r = 0; for (k = 3:-1:1) r = 10*r + k; end; for k = 1:0, r = 0; end": "321",
    "r = 0; while true, r = r + 1; if r < 3, continue; end; break; end": "3",
    "if [], r = 1; elseif [1 0], r = 2; else r = 3; end": "3",
    "switch 'b', case 'a', r = 1; case {'c', 'b'}, r = 2; otherwise, r = 3; end": "2",
    "switch 4\n% which\ncase 1\nr = 1;\notherwise\nr = 3;\nend": "3",
    "try, error('my:id', 'no %d', 1); r = 1; catch problem\n r = 2; end": "2",
    "a = 1; ab = 2; c = 3; clear a*; r = [exist('a', 'var') exist('ab', 'var') exist('c', 'var')]": "0 0 1",
    "a = 1; b = 2; clearvars -except b; r = [exist('a', 'var') b]": "0 2",
    "sum = [4 5]; r = sum(2)": "5",
}
SHOW = """
if ischar(r), disp(r), else disp(strjoin(cellfun(@(v) strtrim(sprintf('%g ', v + 0)), num2cell(r, 2)',
    'UniformOutput', false), '; ')), end
""".replace(",\n", ", ...\n")


def shown(code):
    run = Interpreter(Path("case.m"))
    run.run(code.encode())
    r = run.scope.variables["r"]
    if r.kind in (Kind.CHAR, Kind.STRING):
        return r.text()
    return "; ".join(" ".join(f"{float(item):g}" for item in r.items[at :: r.rows]) for at in range(r.rows))


@pytest.mark.parametrize(("code", "expected"), CASES.items())
def test_value(code, expected):
    assert shown(code) == expected


def test_octave_agrees_with_the_table(tmp_path):
    printed = octave("".join(f"clear\n{code};{SHOW}" for code in CASES), tmp_path).splitlines()
    assert dict(zip(CASES, printed, strict=True)) == CASES


@pytest.mark.parametrize(
    ("code", "expected"),
    {
        'r = "x" + 1 + "_""a"""': 'x1_"a"',
        'r = 1 + 2 + "a"': "3a",
        'names = "k" + (1:3); r = strjoin(names, ",")': "k1,k2,k3",
        'r = ["a", "b"] == "b"': "0 1",
        "switch \"b\", case 'b', r = 1; end": "1",
        "r = sum([1 2; 3 4], 'all')": "10",
        "r = [2 −1]′ × 3": "6; -3",
        "r = [‘a’ 'it’s']": "ait’s",
        "r\u00a0=\u00a01 + …\n\t2": "3",
        "r = 1; %{\nr = 2": "2",
        "# as in Octave\nif 1 != 2, r = !0; endif": "1",
    }.items(),
)
def test_strings_and_pasted_characters(code, expected):
    assert shown(code) == expected


def test_functions():
    code = """
    [total, count] = tally(1, 2, 3);
    r = [total, count, fact(4), tally(7), exist('rest', 'var')];
    function [s, n] = tally(first, varargin)
        rest = [varargin{:}]; s = first + sum(rest); n = nargin;
    end
    function v = fact(n)
        v = 1;
        if n == 0, return, end
        v = n*fact(n - 1);
    end
    """
    assert shown(code) == "6 3 24 7 0"


def test_functions_without_end():
    assert shown("function main\nr = twice(2);\nfunction v = twice(a)\nv = 2*a;\n") == "4"
