"""Small random experiments, each written twice: as a text model, and as the input of tools/simulate.py."""

import re
from dataclasses import dataclass, field
from random import Random

DURATION = 3
RATE_LAWS = ["{k}*{x}"] * 7 + ["{k}*{x}/({K} + {x})", "{k}*{x}*{z}"]
KINKED_LAWS = [
    "min({k}*{x}, {K})",
    "{k}*max({x} - {K}, 0)",
    "{k}*{x}*({z} > {K})",
    "{k}*{x}*abs({z} - {K})",
    "piecewise({k}*{x}, {z} < {K}, 2*{k}*{x})",
    "{k}*{x}*min({z}, {K})",
]


@dataclass
class Experiment:
    """The lines and the dict grow side by side, so that they describe one experiment."""

    random: Random
    kinds: list = field(default_factory=list)
    lines: list = field(default_factory=list)
    parameters: list = field(default_factory=list)
    known: list = field(default_factory=list)
    nominal: dict = field(default_factory=dict)
    terms: dict = field(default_factory=dict)
    outputs: dict = field(default_factory=dict)
    windows: dict = field(default_factory=dict)
    starts: dict = field(default_factory=dict)
    events: list = field(default_factory=list)
    arms: list = field(default_factory=list)
    times: list = field(default_factory=list)
    rest: dict | None = None

    def chance(self, share):
        return self.random.random() < share

    def state(self):
        return self.random.choice(list(self.terms))

    def constant(self, stem, value=None, known=0.0):
        name = f"{stem}{len(self.nominal) + 1}"
        self.nominal[name] = value or round(self.random.uniform(0.4, 1.3), 3)
        (self.known if self.chance(known) else self.parameters).append(name)
        return name

    def rate(self):
        """Sharing a constant between two flows makes for coincidences."""
        old = [name for name in self.nominal if name[0] == "k"]
        return self.random.choice(old) if old and self.chance(0.15) else self.constant("k", known=0.1)

    def amount(self):
        if self.chance(0.2):
            return self.random.choice(["1", "0.5"])
        return self.constant("D", known=0.4) if self.chance(0.85) else f"{self.rate()}*{self.constant('D', known=1)}"

    def time(self, unknown=0.35):
        """Times lie so far apart that moving them by 3% keeps their order. Known ones may coincide."""
        value = self.times.pop() if self.times else 2.6
        if self.chance(unknown):
            return self.constant("T", value + 0.03)
        return "1" if self.chance(0.2) else str(value)

    def law(self, laws, x):
        law = self.random.choice(laws)
        return law.format(k=self.rate(), x=x, z=self.state(), K=self.constant("K", known=0.2) if "{K}" in law else "")

    def flow(self, source, target, rate):
        for state, sign in ((source, "-"), (target, "+")):
            if state:
                self.terms[state].append(f"{sign} {rate}")

    def outflow(self, x, rate, closed=False):
        self.flow(x, self.random.choice([z for z in self.terms if z != x] + [None] * (not closed) or [None]), rate)

    def event(self, line, conditions, **changes):
        self.lines.append(line)
        for condition in conditions:
            before = self._set_at(condition) if line.startswith("dose") else {}
            after = {x: re.sub(r"\w+", lambda m, old=before: old.get(m[0], m[0]), new) for x, new in changes.items()}
            self.events.append({"when": condition, "set": after})

    def _set_at(self, condition):
        """A dose adds to what the other events of its instant have set, which the simulator must be told."""
        same = (event for event in self.events if _time_in(event["when"]) == _time_in(condition))
        return {x: f"({formula})" for event in same for x, formula in event["set"].items()}

    @property
    def rates(self):
        return {x: " ".join(terms).removeprefix("+ ") or "0" for x, terms in self.terms.items()}

    @property
    def text(self):
        lists = {"parameters": self.parameters, "known": self.known}
        lists["outputs"] = [f"{y} = {formula}" for y, formula in self.outputs.items()]
        lists["values"] = [f"{x} = {value}" for x, value in self.nominal.items() if x not in self.starts]
        lines = [f"{key}: {', '.join(items)}" for key, items in lists.items() if items]
        lines += [f"{x}' = {rate}" for x, rate in self.rates.items()]
        lines += [f"{x}(0) = {start}" for x, start in self.starts.items() if self.rest is None]
        if self.rest is not None:
            given = [f"{x} = {v}" for x, v in self.rest.items()] + [f"{x}(0) = {v}" for x, v in self.starts.items()]
            lines.append(f"rest: {', '.join(given)}")
        lines += [*self.lines, f"duration: {DURATION}"]
        for n, arm in enumerate(self.arms, 1):
            lines.append(f"experiment exp{n}:")
            lines += [f"    {x} = {value}" for x, value in arm["values"].items()]
            lines += [f"    {x}(0) = {value}" for x, value in arm["starts"].items()]
        return "\n".join(lines) + "\n"

    @property
    def simulation(self):
        outputs = {
            y: f"piecewise({h}, {self.windows[y]}, 0)" if y in self.windows else h for y, h in self.outputs.items()
        }
        arms = self.arms or [{"values": {}}]
        if self.rest is not None:
            arms = [arm | {"rest": {"values": arm["values"] | self.rest}} for arm in arms]
        spec = {"rates": self.rates, "outputs": outputs, "experiments": arms, "duration": DURATION}
        return spec | {key: getattr(self, key) for key in ("parameters", "known", "nominal", "starts", "events")}


def _time_in(condition):
    return re.sub(r" \+ 0\*[\w.]+", "", condition)


def dose(e):
    x, amount, time = e.state(), e.amount(), e.time()
    e.event(f"dose: {amount} into {x} at {time}", [f"t >= {time}"], **{x: f"{x} + {amount}"})


def dose_at_zero(e):
    x, amount = e.state(), e.amount()
    e.event(f"dose: {amount} into {x} at 0", ["t >= 0"], **{x: f"{x} + {amount}"})


def repeated_dose(e):
    x, amount, times = e.state(), e.amount(), {e.time(0.15), e.time(0.15)}
    times = sorted(times | {"0"} if e.chance(0.4) else times)
    e.event(f"dose: {amount} into {x} at {', '.join(times)}", [f"t >= {x}" for x in times], **{x: f"{x} + {amount}"})


def periodic_dose(e):
    x, amount = e.state(), e.amount()
    first, period = e.random.choice(["0", "0.12"]), e.constant("P", 1.13) if e.chance(0.3) else "1.13"
    times = [f"t >= {first} + {n}*{period}" for n in range(3)]
    e.event(f"dose: {amount} into {x} every {period} from {first}", times, **{x: f"{x} + {amount}"})


def lag(e):
    x, amount, delay = e.state(), e.amount(), e.constant("L", 0.23)
    times = e.random.choice([["0"], ["0", "1.45"], ["0.6"]])
    line = f"dose: {amount} into {x} at {', '.join(times)} after {delay}"
    e.event(line, [f"t >= {time} + {delay}" for time in times], **{x: f"{x} + {amount}"})


def infusion(e):
    x, amount, first = e.state(), e.amount(), e.random.choice(["0", "0.55"]) if e.rest is None else "0.55"
    length = e.constant("W", 0.85) if e.chance(0.4) else "0.85"
    e.flow(None, x, f"{amount}/{length}*and(t >= {first}, t < {first} + {length})")


def phases(e):
    x, time = e.state(), e.time()
    during = e.random.choice([f"(t > {time})", f"(t > {time})", f"(t < {time})"])
    if e.chance(0.3):
        e.flow(None, x, f"{e.amount()}*{during}")
    else:
        e.outflow(x, f"{e.law(RATE_LAWS, x)}*{during}")


def kink(e):
    x = e.state()
    e.outflow(x, e.law(KINKED_LAWS, x))


def threshold(e):
    """The event waits for a clock that only rises, or moves its own state well away, so that nothing chatters."""
    x, z, level = e.state(), e.state(), e.constant("K", known=0.3)
    if e.chance(0.5):
        condition, target, value = e.random.choice(
            [(f"{x} > {level}", x, f"{x}/3"), (f"{x} < {level}/2", x, f"{x} + {level}")]
        )
    else:
        condition = f"{x} {e.random.choice('<>')} {level}"
        target, value = (z, f"{z} + {e.amount()}") if z != x else (k := e.rate(), f"{k}/2")
    e.event(f"event: when {condition} then {target} = {value}", [condition], **{target: value})


def reset(e):
    x, z, time = e.state(), e.state(), e.time()
    value = e.random.choice(["0", "1", f"{x}/2", f"{z}/2", None, None])
    value = value or e.random.choice(["{}", f"{{}}*{x}"]).format(e.amount())
    e.event(f"event: at {time} then {x} = {value}", [f"t >= {time}"], **{x: value})


def parameter_jump(e):
    name = e.random.choice([x for x in e.nominal if x[0] in "kps"] or [e.rate()])
    time = "0" if e.chance(0.15) else e.time()
    value = e.random.choice(["0", f"2*{name}", f"{name}*{e.state()}", None, None])
    value = value or e.random.choice(["{}", f"{name}*{{}}"]).format(e.constant("k"))
    e.event(f"event: at {time} then {name} = {value}", [f"t >= {time}"], **{name: value})


def window(e):
    y = e.random.choice(list(e.outputs))
    first, last = e.random.choice([(0.9, 3.5), (1.6, 3.5), (0, 1.2), (0.6, 1.9)])
    if y not in e.windows:
        e.windows[y] = f"and(t >= {first}, t <= {last})"
        e.lines.append(f"observe: {y} from {first} to {last}")


def stimulus(e):
    """Something that is off during the rest."""
    x, u = e.state(), e.constant("u", known=0.6)
    e.rest[u] = "0"
    if e.chance(0.5):
        e.flow(None, x, u)
    else:
        e.outflow(x, f"{u}*{x}")


def several(e):
    name, x = e.random.choice([x for x in e.nominal if x[0] in "kpDu"] or [e.rate()]), e.state()
    if any(name in event["set"] for event in e.events) or e.chance(0.3):
        e.arms = [{"values": {}, "starts": {x: start}} for start in ("1", e.random.choice(["0", "2"]))]
    else:
        second = e.constant("c", known=0.5) if e.chance(0.6) else "0"
        e.arms = [{"values": {}, "starts": {}}, {"values": {name: second}, "starts": {}}]


def singular_start(e):
    """A Hill term of a state that begins at zero, or a power of time."""
    x, z, power = e.state(), e.state(), e.constant("n", 1.6, known=0.2)
    if e.chance(0.5):
        e.outflow(x, f"{e.rate()}*t^{power}*{x}")
    else:
        e.starts[x] = "0"
        e.flow(None, x, e.constant("p", known=0.5))
        e.flow(None, z, f"{e.rate()}*{x}^{power}" + e.random.choice(["", f"/(1 + {x}^{power})"]))


FEATURES = [dose, dose, dose_at_zero, repeated_dose, periodic_dose, lag, infusion, phases, phases, phases, kink, kink]
FEATURES += [threshold, threshold, reset, reset, parameter_jump, parameter_jump, window, window]


def _network(e, shape):
    """A chain of pools. Before a rest its flows are linear, as the simulator takes long to settle otherwise."""
    states, laws = list(e.terms), RATE_LAWS if e.rest is None or e.chance(0.15) else RATE_LAWS[:1]
    for x, z in zip(states, [*states[1:], states[0] if shape == "closed" else None], strict=True):
        e.flow(x, z if not z or shape == "closed" or e.chance(0.85) else None, e.law(laws, x))
    if len(states) > 1 and e.chance(0.25):
        e.flow(states[1], states[0], e.law(laws, states[1]))
    if shape == "fed":
        e.flow(None, states[0], e.constant("p", known=0.2))


def _equilibrium(e):
    """A fed chain that begins where it would rest."""
    source, rate = None, e.constant("p", known=0.2)
    supply = rate
    for x in e.terms:
        e.flow(source, x, rate)
        k = e.rate()
        e.starts[x], source, rate = f"{supply}/{k}", x, f"{k}*{x}"
    e.flow(source, None, rate)


def _output(e):
    x, z = e.state(), e.state()
    form = e.random.choice([x, x, x, *[f"{{}}*{x}"] * 4, f"{x} + {{}}", f"{{}}*({x} + {z})", f"{x}/({{}} + {x})"])
    return form.format(e.constant("s")) if "{}" in form else form


def random_experiment(seed):
    e = Experiment(Random(seed))
    e.terms = {f"x{n + 1}": [] for n in range(e.random.choice([1, 2, 2, 2, 3]))}
    e.nominal = {x: round(e.random.uniform(0.3, 1.6), 3) for x in e.terms}
    e.times = e.random.sample([0.4, 0.72, 1.27, 1.75, 2.05], 5)
    start = e.random.choice(["given"] * 7 + ["rest"] * 2 + ["equilibrium"])
    e.rest = {} if start == "rest" else None
    shape = e.random.choice(["fed", "draining", "closed" if len(e.terms) > 1 else "fed"])
    if start == "equilibrium":
        _equilibrium(e)
    else:
        _network(e, shape)
        for x in e.terms:
            if e.chance(0.45):
                e.starts[x] = e.random.choice(["0", "0", "1", None]) or e.constant("a", known=0.3)
    e.outputs = {f"y{n + 1}": _output(e) for n in range(1 + e.chance(0.12))}
    features = e.random.choices(FEATURES, k=e.random.choice([1, 1, 2, 2, 3]))
    features += [stimulus] * (start == "rest" and e.chance(0.4)) + [several] * e.chance(0.12)
    if start == "given" and e.chance(0.03):
        features = [singular_start, features[0]]
    for feature in features:
        feature(e)
    e.kinds = [start, *(feature.__name__ for feature in features)]
    return e
