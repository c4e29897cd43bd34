"""The one grammar of formulas, which every importer shares. Import from here, not from the modules behind it.

`Parser` turns text into a model's expressions, in a `Dialect`. A reader of trees, such as MathML or SymPy's, builds
the same expressions with `Arithmetic`, `call` and `raised`. A reader of statements takes them apart as `Tokens`.
"""

from ...models.arguments import QUOTED, unquote
from .arithmetic import Arithmetic, Factors
from .functions import FUNCTIONS, call, raised
from .grammar import JULIA, PETAB, TEXT, Dialect, Parser
from .lexer import ADJACENT, END, NUMBER, SUPERSCRIPT_LETTERS, Tokens, is_name, is_number, plain, shown, tokenize
from .scope import model_parser, parse_expression, resolver
