"""Write the files of `stored/` that are not typed. Run it only with release 0.1.0: they stand for what users kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import odescope

STORED = Path(__file__).parent.resolve() / "stored"
COMMANDS = [
    "convert typed.txt -o model.txt -o model.json",
    "convert pk.txt --known V --start x2=0 -o pk.m -o pk.xml",
    "analyze pk.txt --input-derivatives 1 --seed 3 -o result.json",
    "analyze pk.txt --explain -o result-explained.json",
    "analyze pk.txt --max-order 1 -o result-stopped.json",
    "analyze model.json -o result-events.json",
    "analyze experiments.json -o result-experiments.json",
    "batch pk.txt ts-known broken.txt --algorithm orc-df --jobs 1 --saved journal -o batch.json",
    "batch study.toml --jobs 1",
]
EXPERIMENTS = [
    {"name": "step", "steady_state": {"values": {"u": 0}, "starts": {"x": 1}}, "input_derivatives": 0, "duration": 9},
    {"name": "calibration", "measure": "x", "values": {"u": "t > 1"}, "starts": {"x": 0}, "own_parameters": ["p"]},
]


def main():
    os.chdir(STORED)
    model = odescope.parse("inputs: u\nx' = p + b*u - d*x\ny = s*x", "experiments")
    odescope.write(odescope.edit(model, experiments=EXPERIMENTS), "experiments.json")
    for command in COMMANDS:
        subprocess.run([sys.executable, "-m", "odescope", *command.split()], stdout=subprocess.DEVNULL)
    shutil.rmtree("tables")
    examples = Path(odescope.__file__).parent / "models" / "examples"
    for path in STORED.rglob("*.json"):
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(str(STORED), "FOLDER").replace(str(examples), "EXAMPLES"), encoding="utf-8")


if __name__ == "__main__":
    main()
