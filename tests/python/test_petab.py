"""PEtab problems of our own, on a model with a closed form: a' = -k a + q."""

import math
from pathlib import Path

import libsbml
import numpy as np
import pytest
from scipy import stats

import thetasweep
from thetasweep import InputError, ThetasweepWarning, petab

pytestmark = pytest.mark.filterwarnings("error::thetasweep.ThetasweepWarning", "ignore::DeprecationWarning:petab")


def write_model(event=None):
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()

    def add(element, **fields):
        for field, value in fields.items():
            assert getattr(element, f"set{field}")(libsbml.parseL3Formula(value) if field == "Math" else value) == 0
        return element

    add(model.createCompartment(), Id="cell", Size=2, Constant=True)
    species = {"HasOnlySubstanceUnits": False, "BoundaryCondition": False, "Constant": False}
    add(model.createSpecies(), Id="a", Compartment="cell", InitialAmount=6, **species)
    for name, value in {"k": 1, "q": 0}.items():
        add(model.createParameter(), Id=name, Value=value, Constant=True)
    add(model.createRateRule(), Variable="a", Math="q - k * a")
    if event:
        own = add(model.createEvent(), UseValuesFromTriggerTime=True)
        add(own.createTrigger(), Math=event[0], InitialValue=False, Persistent=True)
        add(own.createEventAssignment(), Variable="a", Math=event[1])
    libsbml.writeSBMLToFile(document, "model.xml")


def write_problem(version, event=None, **tables):
    """A table's cells are parted by |, and its rows by lines."""
    write_model(event)
    for name, text in tables.items():
        rows = ("\t".join(cell.strip() for cell in row.split("|")) for row in text.strip().splitlines())
        Path(f"{name}.tsv").write_text("\n".join(rows) + "\n")
    files = ", ".join(f"{name}_files: [{name}.tsv]" for name in tables if name != "parameter" or version == 2)
    Path("problem.yaml").write_text(
        f"{{format_version: 1, parameter_file: parameter.tsv, problems: [{{sbml_files: [model.xml], {files}}}]}}"
        if version == 1
        else f"{{format_version: 2.0.0, model_files: {{m: {{location: model.xml, language: sbml}}}}, {files}}}"
    )
    return "problem.yaml"


def after(start, time, k, q):
    return q / k + (start - q / k) * math.exp(-k * time)


def slopes_of(function, values):
    def moved(name, factor):
        return function(**{**values, name: values[name] * factor})

    return {name: (moved(name, 1 + 1e-6) - moved(name, 1 - 1e-6)) / (2e-6 * values[name]) for name in values}


OF_VERSION_1 = {
    "parameter": """
        parameterId | parameterScale | lowerBound | upperBound | nominalValue | estimate
        k | log10 | 0.01 | 10 | 0.5 | 1
        supply | log | 0.1 | 100 | 2 | 1
        scale | lin | 0.1 | 10 | 1.5 | 1
        sigma | log10 | 0.01 | 10 | 0.3 | 1
        offset | lin | | | 0.2 | 0""",
    "condition": """
        conditionId | q | a
        rest | supply |
        starved | 0 |
        loaded | 1 | supply""",
    "observable": """
        observableId | observableFormula | noiseFormula | observableTransformation | noiseDistribution
        plain | observableParameter1_plain * a + offset | noiseParameter1_plain | lin | normal
        decades | a * cell | sigma + 0.01 * decades | log10 | normal
        robust | a + time | sigma | log | laplace""",
    "measurement": """
        observableId|preequilibrationConditionId|simulationConditionId|time|measurement|observableParameters|noiseParameters
        plain | rest | starved | 1 | 3.5 | scale | sigma
        plain | | starved | 0 | 6 | 2 | 0.5
        decades | rest | loaded | 2 | 3 | |
        decades | | rest | inf | 9 | |
        robust | | loaded | 3 | 4 | |""",
}


def likelihood_of_version_1(k, supply, scale, sigma):
    decades = [(2 * after(supply, 2, k, 1), 3), (2 * supply / k, 9)]
    return (
        stats.norm.logpdf(3.5, scale * after(supply / k, 1, k, 0) + 0.2, sigma)
        + stats.norm.logpdf(6, 2 * 3 + 0.2, 0.5)
        + sum(stats.lognorm.logpdf(seen, (sigma + 0.01 * y) * math.log(10), scale=y) for y, seen in decades)
        + stats.loglaplace.logpdf(4, 1 / sigma, scale=after(supply, 3, k, 1) + 3)
    )


@pytest.mark.parametrize("mode", ["forward", "reverse"])
def test_version_1_has_conditions_steady_states_scales_and_noises(mode):
    problem = petab.load(write_problem(1, **OF_VERSION_1), gradient_mode=mode, device="cpu")
    values = {"k": 0.5, "supply": 2, "scale": 1.5, "sigma": 0.3}
    found = problem.evaluate()
    assert problem.parameters == list(values) and found["llh"] == pytest.approx(likelihood_of_version_1(**values))
    assert found["simulations"]["simulation"][[1, 3]].tolist() == pytest.approx([6.2, 8])
    for values["k"] in (0.7, 1e-4):  # which takes longer to settle
        assert problem.evaluate([*values.values()])["llh"] == pytest.approx(likelihood_of_version_1(**values))
        assert problem.gradient(values) == pytest.approx(slopes_of(likelihood_of_version_1, values), 1e-5)
    with pytest.warns(ThetasweepWarning, match="ended as not_steady"):
        assert math.isnan(problem.evaluate({"k": 0})["llh"])
    with pytest.raises(InputError, match="no parameter 'kk'"):
        problem.evaluate({"kk": 1})


def test_a_problem_runs_on_the_gpu(gpu):
    write_problem(1, **OF_VERSION_1)
    values = {"k": 0.5, "supply": 2, "scale": 1.5, "sigma": 0.3}
    slope = float(slopes_of(likelihood_of_version_1, values)["k"])
    script = "import thetasweep; slopes = thetasweep.petab.load('problem.yaml', device='cuda').gradient()"
    gpu.python(f"{script}; assert abs(slopes['k'] / {slope} - 1) < 1e-5")


OF_VERSION_2 = {
    "parameter": """
        parameterId | lowerBound | upperBound | nominalValue | estimate | priorDistribution | priorParameters
        k | 0.001 | 10 | 0.5 | true | log-normal | 0;0.1
        dose | 0 | 10 | 4 | true | |""",
    "condition": """
        conditionId | targetId | targetValue
        fed | q | dose / 2
        dosed | a | a + dose""",
    "experiment": """
        experimentId | time | conditionId
        course | 1 | fed
        course | 2 | dosed
        course | 4 | dosed""",
    "observable": "observableId | observableFormula | noiseFormula \n seen | a | 2",
    "measurement": """
        observableId | experimentId | time | measurement
        seen | course | 2 | 5
        seen | course | 5 | 6
        seen | | 1 | 2""",
}


def simulations_of_version_2(k, dose):
    """The event comes after the first dose, and not again."""
    first = (after(3, 1, k, dose / 2) + dose) / 2
    return np.array([first, after(after(first, 2, k, dose / 2) + dose, 1, k, dose / 2), after(3, 1, k, 0)])


@pytest.mark.parametrize("mode", ["forward", "reverse"])
def test_version_2_has_periods_around_the_models_events_and_priors(mode):
    def likelihood(k, dose):
        return stats.norm.logpdf([5, 6, 2], simulations_of_version_2(k, dose), 2).sum()

    def posterior(k, dose):
        return likelihood(k, dose) + stats.lognorm.logpdf(k, 0.1) - math.log(10)

    problem = petab.load(write_problem(2, ("time >= 2", "a / 2"), **OF_VERSION_2), gradient_mode=mode, device="cpu")
    values = {"k": 0.01, "dose": 3}  # where the prior's density underflows
    found, simulations = problem.evaluate(values), simulations_of_version_2(**values)
    np.testing.assert_allclose(found["simulations"]["simulation"], simulations, 1e-7)
    assert found["chi2"] == pytest.approx(np.sum((simulations - [5, 6, 2]) ** 2) / 4)
    assert found["unnorm_log_posterior"] == pytest.approx(posterior(**values))
    assert problem.gradient(values) == pytest.approx(slopes_of(likelihood, values), 1e-5)
    value, gradient = problem.objective([*values.values()])
    assert [-value, *-gradient] == pytest.approx([posterior(**values), *slopes_of(posterior, values).values()], 1e-5)


def problem_of_decay(distribution, scale_of_noise):
    times = np.linspace(0.1, 3, 41)
    seen = np.random.default_rng(1).normal(3 * np.exp(-0.7 * times), 0.1)
    problem = write_problem(
        1,
        parameter="parameterId | parameterScale | lowerBound | upperBound | nominalValue | estimate\n"
        "k | log10 | 1e-2 | 10 | 1 | 1 \n sigma | log10 | 1e-3 | 1e3 | 1 | 1",
        condition="conditionId \n only",
        observable=f"observableId|observableFormula|noiseFormula|noiseDistribution \n y | a | sigma | {distribution}",
        measurement="observableId | simulationConditionId | time | measurement\n"
        + "".join(f"y | only | {t} | {y}\n" for t, y in zip(times, seen, strict=True)),
    )
    rates = np.linspace(0.6, 0.8, 200_001)
    widths = scale_of_noise(3 * np.exp(-np.outer(rates, times)) - seen)
    k, sigma = rates[widths.argmin()], widths.min()
    return petab.load(problem, device="cpu"), k, sigma, sigma / np.linalg.norm(3 * times * np.exp(-k * times))


@pytest.mark.parametrize(
    "noise", [("normal", lambda r: np.sqrt(np.mean(r**2, axis=1))), ("laplace", lambda r: np.mean(abs(r), axis=1))]
)
def test_a_fit_finds_the_maximum_of_the_likelihood(noise):
    problem, k, sigma, error = problem_of_decay(*noise)
    rows = problem.fit(starts=4)
    assert list(rows)[:4] == ["k", "sigma", "misfit", "llh"] and not rows["status"].any()
    assert [rows[name][0] for name in ("k", "sigma", "k_se")] == pytest.approx([k, sigma, error], 3e-4)
    assert rows["llh"][0] == pytest.approx(problem.evaluate([k, sigma])["llh"], abs=1e-3)
    intervals = problem.fit(starts=4, profile=True)
    assert intervals["lower"][0] < k - error < k + error < intervals["upper"][0] and rows.plot().png


def test_pypesto_takes_the_objective():
    from pypesto import optimize

    problem, k, sigma, _ = problem_of_decay("normal", lambda r: np.sqrt(np.mean(r**2, axis=1)))
    theirs = problem.to_pypesto()
    theirs.set_x_guesses([[0, 0]])
    best = optimize.minimize(theirs, n_starts=1, progress_bar=False).optimize_result[0]
    assert theirs.x_names == ["k", "sigma"] and 10**best.x == pytest.approx([k, sigma], 1e-3)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("observable", "seen | a", "seen | b", r"\bb\b"),
        ("measurement", "course | 2", "course | 0", "before its experiment course starts"),
        ("measurement", "| 5 | 6", "| 5 | many", "problem.yaml"),
        ("condition", "fed | q", "fed | nothing", "nothing"),
        ("condition", "fed | q", "fed | q | 1 \n fed | k", "'k'.* not allowed"),
        ("condition", "dose / 2", "dose / 0", "a division by 0"),
        ("observable", "seen | a", "seen | a * sqrt(-1)", "problem.yaml"),
        ("experiment", "1 | fed", "1 | fed \n course | 1 | fed", "overlapping targets {'q'}"),
        ("parameter", "k | 0.001", "kk | 0.001", "kk is neither in the model"),
        ("parameter", "dose | 0", "k | 0 | 1 | 1 | true | | \n dose | 0", "uplicate.*'k'"),
        ("measurement", "course | 2", "other | 2", "'other'.* not defined"),
        ("measurement", OF_VERSION_2["measurement"].split("measurement")[1], "", "no measurements"),
    ],
)
def test_a_bad_problem_is_refused_by_name(table, old, new, message):
    with pytest.raises(InputError, match=message):
        petab.load(write_problem(2, **{**OF_VERSION_2, table: OF_VERSION_2[table].replace(old, new)}))
    with pytest.raises(InputError, match="no file 'other.yaml'"):
        thetasweep.petab.load("other.yaml")


@pytest.mark.parametrize(("version", "tables"), [(1, OF_VERSION_1), (2, OF_VERSION_2)])
def test_a_model_that_was_read_only_in_part_is_refused(version, tables):
    problem, model = write_problem(version, **tables), Path("model.xml")
    model.write_text(model.read_text().replace("rateRule", "ratesRule"))
    with pytest.raises(InputError, match="(?i)model is (not |in)valid"):
        petab.load(problem)


@pytest.mark.parametrize("supply", ["time * dose / 2", "dose > 1"])
def test_a_condition_may_use_the_time_and_comparisons(supply):
    tables = {**OF_VERSION_2, "condition": OF_VERSION_2["condition"].replace("dose / 2", supply)}
    found = petab.load(write_problem(2, ("time >= 2", "a / 2"), **tables), device="cpu").evaluate({"dose": 2})
    np.testing.assert_allclose(found["simulations"]["simulation"], simulations_of_version_2(0.5, 2), 1e-7)


def test_a_parameter_of_version_1_is_estimated_or_not():
    tables = {**OF_VERSION_1, "parameter": OF_VERSION_1["parameter"].replace("0.2 | 0", "0.2 | 0.5")}
    with pytest.raises(InputError, match="offset has 0.5 as its estimate"):
        petab.load(write_problem(1, **tables))
