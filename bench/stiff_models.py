"""The benchmarks' stiff models. Their formulas are valid in an .ode file, in C++ and in SymPy alike."""

import math
from dataclasses import dataclass, field, replace

import numpy as np


@dataclass(frozen=True)
class Model:
    """An autonomous model, with one parameter that is spread over a range."""

    parameter: str
    span: tuple[float, float]
    end: float
    rates: dict[str, str]
    start: list[float]
    quantities: dict[str, str] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    floor: float = 1  # errors are relative to floor + |true value|
    absolute: float = 1  # atol / rtol
    file: str = ""  # in examples/, if thetasweep is to read that in place of text()

    def text(self) -> str:
        lines = [f"par {name}={value!r}" for name, value in {self.parameter: self.span[0], **self.constants}.items()]
        lines += [f"{name}={formula}" for name, formula in self.quantities.items()]
        for (state, rate), start in zip(self.rates.items(), self.start, strict=True):
            lines += [f"{state}'={rate}", f"init {state}={start!r}"]
        return "\n".join(lines)


# Far from k1 = 0.04, the uncapped Newton loop of odeint's implicit_euler never ends.
ROBERTSON = Model(
    "k1",
    (0.035, 0.045),
    1e5,
    {"y1": "-slow", "y2": "slow-fast", "y3": "fast"},
    [1, 0, 0],
    {"slow": "k1*y1-1e4*y2*y3", "fast": "3e7*y2*y2"},
    floor=0,
    absolute=1e-7,
)

HIRES = Model(
    "k",
    (250, 310),
    321.8122,
    {
        "y1": "-1.71*y1+0.43*y2+8.32*y3+0.0007",
        "y2": "1.71*y1-8.75*y2",
        "y3": "-10.03*y3+0.43*y4+0.035*y5",
        "y4": "8.32*y2+1.71*y3-1.12*y4",
        "y5": "-1.745*y5+0.43*y6+0.43*y7",
        "y6": "-k*y6*y8+0.69*y4+1.71*y5-0.43*y6+0.69*y7",
        "y7": "k*y6*y8-1.81*y7",
        "y8": "-k*y6*y8+1.81*y7",
    },
    [1, 0, 0, 0, 0, 0, 0, 0.0057],
    floor=0,
    absolute=1e-4,
)

CASCADE = Model(
    "signal",
    (0.5, 2),
    100,
    {name: rate for i in "123" for name, rate in ((f"X{i}", f"off{i}-on{i}"), (f"A{i}", f"on{i}-off{i}"))},
    [1, 0] * 3,
    {
        "on1": "signal*X1/((1+10*A3)*(0.05+X1))",
        "on2": "A1*X2/(0.05+X2)",
        "on3": "A2*X3/(0.05+X3)",
        **{f"off{i}": f"{speed}*A{i}/(0.05+A{i})" for i, speed in ((1, 0.25), (2, 0.5), (3, 0.5))},
    },
    file="cascade.xml",
)

# The rate constant, the reactants and the products.
Reaction = tuple[float, list[int], list[int]]


def mass_action(reactions: list[Reaction], start: list[float], end: float, floor: float) -> Model:
    """The parameter scales the first reaction."""
    quantities, rates = {}, [""] * len(start)
    for k, (constant, reactants, products) in enumerate(reactions):
        quantities[f"r{k}"] = "*".join(["s"] * (k == 0) + [repr(constant)] + [f"y{i}" for i in reactants])
        for sign, species in (("-", reactants), ("+", products)):
            for i in species:
                rates[i] += f"{sign}r{k}"
    named = {f"y{i}": rate.lstrip("+") for i, rate in enumerate(rates)}
    return Model("s", (0.9, 1.1), end, named, start, quantities, floor=floor, absolute=floor)


def pollution() -> Model:
    """The air pollution problem of Verwer, SIAM J. Sci. Comput. 15 (1994)."""
    reactions: list[Reaction] = [
        (0.35, [0], [1, 2]), (26.6, [1, 3], [0]), (12300, [4, 1], [0, 5]), (8.6e-4, [6], [4, 4, 7]), (8.2e-4, [6], [7]),
        (15000, [6, 5], [4, 7]), (1.3e-4, [8], [4, 7, 9]), (24000, [8, 5], [10]), (16500, [10, 1], [0, 9, 11]),
        (9000, [10, 0], [12]), (0.022, [12], [10, 0]), (12000, [9, 1], [0, 13]), (1.88, [13], [4, 6]),
        (16300, [0, 5], [14]), (4.8e6, [2], [3]), (3.5e-4, [3], [15]), (0.0175, [3], [2]), (1e8, [15], [5, 5]),
        (4.44e11, [15], [2]), (1240, [16, 5], [4, 17]), (2.1, [18], [1]), (5.78, [18], [0, 2]), (0.0474, [0, 3], [18]),
        (1780, [18, 0], [19]), (3.12, [19], [18, 0]),
    ]  # fmt: skip
    return mass_action(
        reactions, [0, 0.2, 0, 0.04, 0, 0, 0.1, 0.3, 0.01, 0, 0, 0, 0, 0, 0, 0, 0.007, 0, 0, 0], 60, 1e-6
    )


def network(species: int) -> Model:
    """Reversible bindings and conversions over five decades of speed: between neighbours, but one in ten anywhere."""
    twister = np.random.RandomState(species)  # NumPy promises to keep this stream

    def uniform(low: float, high: float) -> float:
        return low + (high - low) * int(twister.randint(2**32, dtype=np.uint32)) / 2**32

    def partner(i: int) -> int:
        return (i + 1 + int(uniform(0, 6 if uniform(0, 1) < 0.9 else species - 1))) % species

    reactions: list[Reaction] = []
    start = []
    for i in range(species):
        constant, products = 10 ** uniform(-1, 4), [partner(i)]
        reactants = [i, partner(i)] if i % 2 == 0 else [i]
        reactions += [(constant, reactants, products), (constant * 10 ** uniform(-1, 1), products, reactants)]
        start.append(uniform(0.1, 1))
    return mass_action(reactions, start, 10, 1e-3)


def brusselator(points: int) -> Model:
    """With diffusion on a line, as in Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.1."""

    def spread(name: str, i: int, edge: str) -> str:
        left, right = (f"{name}{j}" if 1 <= j <= points else edge for j in (i - 1, i + 1))
        return f"d*({left}-2*{name}{i}+{right})"

    rates, start = {}, []
    for i in range(1, points + 1):
        rates[f"u{i}"] = f"a+u{i}*u{i}*v{i}-4*u{i}+{spread('u', i, '1')}"
        rates[f"v{i}"] = f"3*u{i}-u{i}*u{i}*v{i}+{spread('v', i, '3')}"
        start += [1 + math.sin(2 * math.pi * i / (points + 1)), 3]
    return Model("a", (0.9, 1.1), 10, rates, start, constants={"d": 0.02 * (points + 1) ** 2})


def hires_with_constants() -> Model:
    """Four of its numbers are named, for sensitivities."""
    constants, rates = {"a": 1.71, "b": 0.43, "c": 8.32, "d": 0.69}, HIRES.rates
    for name, value in constants.items():
        rates = {state: rate.replace(str(value), name) for state, rate in rates.items()}
    return replace(HIRES, rates=rates, constants=constants, floor=1e-4)


MODELS = {
    "Robertson": ROBERTSON,
    "RobertsonAfterTransient": replace(ROBERTSON, start=[0.99, 2e-5, 0.00998], end=40),
    "Hires": HIRES,
    "HiresWithConstants": hires_with_constants(),
    "Cascade": CASCADE,
    "Pollution": pollution(),
    "Network50": network(50),
    "Network150": network(150),
    "Brusselator64": brusselator(32),
    "Brusselator200": brusselator(100),
}
