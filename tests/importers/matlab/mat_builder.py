"""Builds MAT-files with symbolic objects, so that the reader is tested without MATLAB and on files of our own."""

import base64
import struct
import zlib

import sympy
from sympy.core.function import AppliedUndef

RESERVED = ("beta", "gamma", "E", "I", "D")  # MuPAD saves these with the suffix _Var
OPERATORS = {"Add": "_plus", "Mul": "_mult", "Pow": "_power", "log": "ln", "atan": "arctan", "Abs": "abs"}


def words(*values):
    return struct.pack(f">{len(values)}I", *(value & 0xFFFFFFFF for value in values))


def head(tag, count=0):
    return words(0x4000 + tag, 0, count)


def limbs(value):
    return [(value >> shift) & 0xFFFFFFFF for shift in range(0, value.bit_length(), 32)][::-1]


class Statement:
    """Writes one MuPAD statement. A repeated name or expression becomes a reference to its number."""

    def __init__(self, old_layout=False):
        self.old_layout, self.count, self.numbers = old_layout, 0, {}

    def numbered(self, data):
        self.count += 1
        return data

    def once(self, key, write):
        if key in self.numbers:
            return head(0xC9) + words(self.numbers[key])
        data = write()
        self.numbers[key] = self.count
        return data

    def text(self, tag, text):
        raw = text.encode()
        data = head(tag) + words(len(raw), len(raw)) + raw + bytes(-len(raw) % 4)
        return self.once((tag, text), lambda: self.numbered(data))

    def name(self, text):
        return self.text(0x14, text)

    def group(self, tag, *children):
        return self.numbered(head(tag, len(children)) + b"".join(children))

    def slot(self, domain, entry):
        return self.group(0x1A, self.name("slot"), self.name(domain), self.text(0x0A, entry))

    def table(self, *entries):
        return self.numbered(head(0x19) + head(0xCA) + words(len(entries) // 2) + b"".join(entries))

    def rational(self, value):
        value = sympy.Rational(value)
        parts = [limbs(abs(value.p))] + [limbs(value.q)] * (value.q > 1)
        digits = b"".join(struct.pack(f"<{len(part)}I", *part) for part in parts)
        return self.numbered(head(2 + len(parts)) + words(*map(len, parts)) + digits + words(int(sympy.sign(value))))

    def expression(self, value):
        if value.is_Float:
            return self.numbered(head(0x02) + words(0, 32, 1, 3, 1))
        if value.is_Rational:
            return self.rational(value)
        if not value.args:
            name = {sympy.pi: "PI", sympy.I: "I"}.get(value)
            return self.name(name or value.name + "_Var" * (value.name in RESERVED))
        operator = value.name if isinstance(value, AppliedUndef) else type(value).__name__
        operator = OPERATORS.get(operator, operator)
        return self.once(value, lambda: self.group(0x1A, self.name(operator), *map(self.expression, value.args)))

    def environment(self):
        self.count += 1  # a builtin, which is numbered before its children
        builtin = head(0x1F, 2) + words(0, 0) + self.name("id")
        first_two = builtin + self.numbered(head(0x0E))
        self.count += 1
        return self.numbered(head(0x1B) + words(0) + first_two + self.table())

    def closure(self):
        self.count += 1
        local = self.numbered(head(0x1C) + words(0, 0))
        procedure = head(0x21, 2) + words(0, 0, 0) + self.numbered(head(0x25))
        return self.numbered(head(0x1D) + words(0, 0, 2, *[0] * 6) + local + procedure)

    def domain(self):
        matrix, machinery = self.slot("Dom", "Matrix"), [self.environment()]
        key = self.group(0x1A, matrix, *machinery, *([self.closure()] if self.old_layout else []))
        return self.numbered(head(0x23) + words(2) + key + self.numbered(head(0x0D)))

    def column(self, entries):
        rows = [row for row in range(len(entries), 0, -1) if entries[row - 1] != 0]
        coefficients = b"".join(self.expression(entries[row - 1]) for row in rows) or self.rational(0)
        return self.numbered(head(0x22) + words(len(rows), 1, 3, 0, *rows) + coefficients + self.name("#_X_"))

    def value(self, matrix):
        if matrix.shape == (1, 1):
            return self.expression(matrix[0])
        parts = [self.domain(), self.rational(matrix.rows), self.rational(matrix.cols)]
        parts.append(self.group(0x17, *(self.column(list(matrix.col(j))) for j in range(matrix.cols))))
        return self.group(0x24, *parts, *([self.text(0x0A, "FLAG")] if self.old_layout else []))

    def aliases(self):
        setter, entries = self.slot("stdlib", "setSymAliases"), []
        for name in RESERVED:
            entries.append(self.name(f"{name}_Var"))
            exposed = self.numbered(head(0x23) + words(0) + self.text(0x0A, "stdlib::Exposed")) + self.table()
            entries.append(self.group(0x24, exposed, self.text(0x0A, name)))
        return self.group(0x17, self.group(0x1A, setter, self.table(*entries)))

    def assignment(self, write):
        parts = [self.name("sysassign"), self.name("symobjDummyIdentifier")]
        tree = self.group(0x1A, *parts, self.group(0x1A, self.name("hold"), write(self)))
        return b"\x02" + words(0x8096, 4, 0x03010500) + tree


def stream(matrix, old_layout=False):
    value = Statement(old_layout).assignment(lambda statement: statement.value(matrix))
    return b"\x03\0\0\0" + Statement().assignment(Statement.aliases) + value


def wrapped(data):
    return f'symobj::fromString("{base64.b64encode(zlib.compress(data)).decode()}", 2)'


class Symbolic(str):
    """The property `s` of a sym object, for a test that makes its own."""

    category = "sym"


class MatFile:
    """Variables are SymPy matrices, Symbolic texts, lists of numbers, texts, tuples (cells) and dicts (structs)."""

    def __init__(self, old_layout=False, compressed=True, order="<"):
        self.old_layout, self.compressed, self.order, self.objects = old_layout, compressed, order, []

    def pack(self, code, *values):
        return struct.pack(f"{self.order}{len(values)}{code}", *values)

    def element(self, kind, data):
        if 0 < len(data) <= 4:
            return self.pack("I", len(data) << 16 | kind) + data.ljust(4, b"\0")
        return self.pack("I", kind, len(data)) + data + bytes(-len(data) % 8)

    def array(self, category, shape, name, *content):
        dimensions = self.element(5, self.pack("i", *shape)) if shape else b""
        flags = self.element(6, self.pack("I", category, 0))
        return self.element(14, flags + dimensions + self.element(1, name.encode()) + b"".join(content))

    def opaque(self, name, category, content):
        return self.array(17, None, name, self.element(1, b"MCOS"), self.element(1, category.encode()), content)

    def octets(self, data):
        return self.array(9, (1, len(data)), "", self.element(2, data))

    def record(self, name, fields):
        names = self.element(1, b"".join(field.encode().ljust(32, b"\0") for field in fields))
        return self.array(2, (1, 1), name, self.element(5, self.pack("i", 32)), names, *fields.values())

    def variable(self, name, value):
        if isinstance(value, sympy.MatrixBase):
            value = Symbolic(wrapped(stream(value, self.old_layout)))
        if isinstance(value, Symbolic):
            self.objects.append(str(value))
            link = self.element(6, self.pack("I", 0xDD000000, 2, 1, 1, len(self.objects), 1))
            return self.opaque(name, value.category, self.array(13, (6, 1), "", link))
        if isinstance(value, str):
            return self.array(4, (1, len(value)), name, self.element(16, value.encode()))
        if isinstance(value, tuple):
            return self.array(1, (1, len(value)), name, *(self.variable("", item) for item in value))
        if isinstance(value, dict):
            return self.record(name, {field: self.variable("", item) for field, item in value.items()})
        narrow = all(number in range(256) for number in value)
        data = self.element(2, bytes(value)) if narrow else self.element(9, self.pack("d", *value))
        return self.array(6, (min(len(value), 1), len(value)), name, data)

    def subsystem(self):
        """Each object has two cells, `s` being the second, and its block is not numbered as it is."""
        count = len(self.objects)
        regions = [
            b"mathmlOutput\0s\0sym\0".ljust(24, b"\0"),
            self.pack("I", 0, 0, 0, 0, 0, 3, 0, 0),
            b"",
            self.pack("I", *[0] * 6, *(word for at in range(count) for word in (1, 0, 0, 0, count - at, 0))),
            self.pack("I", 0, 0, *(w for at in reversed(range(count)) for w in (2, 1, 1, 2 * at, 2, 1, 2 * at + 1, 0))),
        ]
        offsets = [40 + sum(map(len, regions[:end])) for end in range(1, 9)]
        tables = self.pack("I", 2 if self.old_layout else 4, 3, *offsets) + b"".join(regions)
        values = [self.variable("", text) for each in self.objects for text in ("<math/>", each)]
        cells = self.array(1, (2 + len(values), 1), "", self.octets(tables), self.element(14, b""), *values)
        return self.octets(bytes(8) + self.record("", {"MCOS": self.opaque("", "FileWrapper__", cells)}))

    def build(self, **variables):
        parts = [self.variable(name, value) for name, value in variables.items()]
        parts.append(self.subsystem())
        if self.compressed:
            parts = [self.pack("I", 15, len(packed)) + packed for packed in map(zlib.compress, parts)]
        return b"MATLAB 5.0 MAT-file".ljust(116) + bytes(8) + self.pack("H", 0x0100, 0x4D49) + b"".join(parts)
