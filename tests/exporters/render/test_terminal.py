import io
import subprocess
import sys

from odescope import exporters


def test_an_ascii_console_keeps_its_columns(made_up):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    exporters.show(made_up(["β", "b"]), stream=stream)
    rows = [line for line in stream.buffer.getvalue().decode().splitlines() if " parameter " in line]
    assert rows[0].startswith("  \\u03b2 ")
    assert rows[0].index("parameter") == rows[1].index("parameter")


def test_the_terminal_report_imports_nothing_heavy():
    heavy = ["pandas", "matplotlib", "rich", "pygraphviz", "latex2mathml"]
    heavy += [f"odescope.exporters.reports.{name}" for name in ("network", "methods", "explanation", "compact")]
    code = f"import odescope, sys; str(odescope.analyze('bolie')); print(set({heavy}) & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "set()"
