"""Compare each model script of the STRIKE-GOLDD toolbox with the MAT-files that it saved.

    python tests/importers/matlab/check_toolbox.py PATH/TO/strike-goldd

The two readers share no decoding, so agreement checks both. The exit status is 1 if a script is not read, or if a
model differs from its file in any but the one known way.
"""

import math
import random
import sys
import warnings
from collections import Counter
from pathlib import Path

from odescope.importers import read, read_all
from odescope.models import ModelError
from odescope.models.numeric import Evaluator

KNOWN = {"Markov_3cycle_db_reduced": ["warnings"]}  # known_ics has 2 entries in the script and 3 in the file
ROLES = ("states", "parameters", "constants", "inputs", "unknown_inputs")
EQUATIONS = ("rates", "outputs", "starts", "file_starts")


def differences(left, right):
    """Return the parts in which two models differ: names exactly, expressions at random points."""
    found = [part for part in (*ROLES, "warnings") if getattr(left, part) != getattr(right, part)]
    points = [{name: random.Random(f"{name}{top}").uniform(top / 3, top) for name in left.names} for top in range(1, 9)]
    pairs = [[Evaluator(point, model.definitions, time=0.7) for model in (left, right)] for point in points]
    for part in EQUATIONS:
        ours, theirs = getattr(left, part), getattr(right, part)
        if list(ours) != list(theirs) or not all(_agree(ours[name], theirs[name], pairs) for name in ours):
            found.append(part)
    if left.nominal.keys() != right.nominal.keys() or not all(
        math.isclose(value, right.nominal[name], rel_tol=1e-9) for name, value in left.nominal.items()
    ):
        found.append("nominal")
    return found


def _agree(ours, theirs, pairs):
    values = ((first(ours), second(theirs)) for first, second in pairs)
    defined = [pair for pair in values if not all(map(math.isnan, pair))]  # a root may be of a negative number
    return all(math.isclose(*pair, rel_tol=1e-9, abs_tol=1e-300) for pair in defined) if defined else ours == theirs


def check(folder):
    """Print what differs, and return the counts."""
    counts = Counter(scripts=0, unread=0, models=0, equal=0, known=0, different=0)
    for script in sorted(Path(folder).rglob("z_create_*.m")):
        counts["scripts"] += 1
        try:
            for name, model in read_all(script).items():
                counts["models"] += 1
                counts[_outcome(model, script.with_name(f"{name}.mat"))] += 1
        except ModelError as error:
            counts["unread"] += 1
            print(error)
    return counts


def _outcome(model, saved):
    if not saved.exists():
        return "without a file"
    found = differences(model, read(saved))
    if found:
        print(f"{saved}: differs in {', '.join(found)}")
    return "equal" if not found else "known" if found == KNOWN.get(model.name) else "different"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", UserWarning)  # many of the files have a malformed known_ics
    totals = check(sys.argv[1])
    print(", ".join(f"{outcome}: {count}" for outcome, count in totals.items()))
    sys.exit(int(not totals["scripts"] or totals["unread"] + totals["different"] > 0))
