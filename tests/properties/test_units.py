"""A quantity in any unit, of astropy or pint, gives what the plain number gives."""

import importlib
import inspect
import re
import warnings
from fractions import Fraction

import astropy.units
import numpy as np
import pint
import pytest

import framekit as fk
from tests.properties.unit_table import CALLS, T

# For each of framekit's units, others that both libraries know, and how many of them make one.
OTHERS = {
    "m": [("km", 1e-3), ("mm", 1e3)],
    "ftUS": [("m", 1200 / 3937)],
    "deg": [("rad", np.pi / 180), ("arcmin", 60)],
    "rad": [("deg", 180 / np.pi)],
    "arcsec": [("deg", 1 / 3600), ("arcmin", 1 / 60)],
    "s": [("min", 1 / 60), ("ms", 1e3)],
    "min": [("s", 60)],
    "hour": [("min", 60)],
    "day": [("hour", 24)],
    "week": [("day", 7)],
    "yr": [("day", 365.25)],
    "Hz": [("MHz", 1e-6)],
    "kg": [("g", 1e3)],
    "ppm": [("%", 1e-4)],
    "1": [("1", 1)],
}
LIBRARIES = {"astropy": astropy.units.Quantity, "pint": pint.UnitRegistry().Quantity}


def in_another_unit(value, unit, rng):
    """The numbers and the unit of the same amount."""
    names = []
    for sign, part in zip((1, -1), re.split(r"/(?!2)", unit), strict=False):
        base, stars, power = part.partition("**")
        other, factor = OTHERS[base][rng.integers(len(OTHERS[base]))]
        names.append(other + stars + power)
        value = np.multiply(value, factor ** (sign * float(Fraction(power.strip("()") or 1))))
    return value, "/".join(names)


def as_quantity(measure, make, rng):
    value, unit = measure
    if isinstance(unit, str):
        return make(*in_another_unit(value, unit, rng))
    if np.ndim(value) > 1:
        return [as_quantity((part, unit), make, rng) for part in value]
    return [as_quantity(pair, make, rng) for pair in zip(value, unit, strict=True)]


def leaves(result):
    """The plain values in a result. A quantity that comes back out counts as a failure."""
    assert not {"unit", "m_as"} & {*dir(result)}, "the unit was not taken off"
    if isinstance(result, fk.State):
        return leaves([result.position, result.velocity, result.covariance])
    if isinstance(result, fk.Time):
        return leaves(result - T)
    if isinstance(result, list | tuple):
        return [leaf for item in result for leaf in leaves(item)]
    return [] if result is None else np.ravel(result).tolist()


CASES = [
    pytest.param(seed, call, measures, argument, id=f"{name} {argument}")
    for seed, (name, call, measures) in enumerate(CALLS)
    for argument in measures
]


def plain(measures):
    return {name: measure.value for name, measure in measures.items()}


@pytest.mark.parametrize(("seed", "call", "measures", "argument"), CASES)
def test_a_quantity_gives_the_same_result(seed, call, measures, argument):
    rng = np.random.default_rng(seed)
    expected = leaves(call(**plain(measures)))
    assert expected
    for make in LIBRARIES.values():
        quantity = as_quantity(measures[argument], make, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("error", pint.UnitStrippedWarning)
            found = leaves(call(**plain(measures) | {argument: quantity}))
        if isinstance(expected[0], str):
            assert found == expected
        else:  # residuals are small differences of large coordinates
            slack = 1e-7 * min(np.abs(expected).max(), 1)
            np.testing.assert_allclose(found, expected, rtol=1e-12, atol=slack)


@pytest.mark.parametrize(("seed", "call", "measures", "argument"), CASES)
def test_a_quantity_of_another_kind_is_refused(seed, call, measures, argument):
    """This also shows that the unit is looked at where the result hardly depends on the value."""
    for make in LIBRARIES.values():
        with pytest.raises(fk.InputError, match=r"unit|given in|decimal year"):
            call(**plain(measures) | {argument: make(measures[argument].value, "K")})


MODULES = ["", ".orbits", ".gnss", ".survey", ".plot", ".plugin", ".testing"]
NUMERIC = re.compile(r"\b(float|Real|ArrayLike|FloatArray|Vector|Any|object|_empty)\b")

# Wherever they stand, these are times, files, names or masks.
NEVER_MEASURED = "time start end stop toc near path file files options where aliases"
# Arguments that are pure numbers, or no numbers.
NO_UNIT = {
    "BroadcastSource.system_time": "satellite_time",
    "Command": "examples",
    "Ellipsoid": "rf",
    "Ephemeris": "af1 e geostationary toe",
    "Ephemeris.clock": "record",
    "Ephemeris.state": "record",
    "Frame": "crs",
    "Graph": "plugins",
    "Helmert": "height_factor",
    "Message": "scales",
    "Molodensky": "df",
    "PointFormat": "companions suffixes",
    "Segment": "clock_jumps manoeuvres",
    "Source.satellite_id": "name",
    "Time": "value",
    "Time.from_calendar": "year month day",
    "Transform.linear": "matrix",
    "Transform.scale": "factor",
    "Writer": "suffixes",
    "convert_anomaly": "e",
    "fit_helmert": "ids weights",
    "from_mgrs": "references",
    "ionosphere_delay": "coefficients",
    "solve_position": "max_gdop",
    "forces drag": "coefficient",
    "forces radiation": "coefficient",
    "frames BODY": "at quaternion",
    "frames ECEF_FROZEN": "at",
    **{f"frames {name}": "reference" for name in ("RTN", "LVLH", "VNC", "TNW", "NTW")},
    "options": "allow_ballpark area eop fetch_grids kernels motion operation",
    **{
        f"point_formats {name}": "layer only"
        for name in ("geojson", "geopackage", "gpx", "kml", "shapefile")
    },
    "point_formats dxf": "label layer only",
    "point_formats text": "separator",
    "point_formats xlsx": "sheet",
    "readers OEM": "segment",
    "readers RINEX navigation": "angles message unhealthy",
    "readers SP3": "antennas",
    "sources broadcast": "af1 e",
    "sources keplerian": "e epoch time_of_perigee",
    "sources moon": "kernels",
    "sources numerical": "forces",
}
# The constructors of results, which only framekit calls.
RESULTS = """
    Calibration Comparison CrsMatch DOP Elements Factors Fix Line Look MeanPosition
    ObservationHeader Observations Pass Plan ReceiverFix Record Statistics
"""
# What an edge, force or format calls on the plain arrays that framekit has handed to it.
INNER_CALLS = """
    Context.changed Context.select CountryMap.locate Edge.transform_for Force.acceleration
    Force.edges PointTable PointTable.from_rows Points Points.moved TypedCell atan2 dataframe
    disc_in_view emit fixed_width_numbers floats listing local_axes mean_motion number
    osculating_orbit sincos warn_of_kilometres where
"""


def public_callables():
    for module in (importlib.import_module(f"framekit{name}") for name in MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(inspect.unwrap(value)):
                yield name, value
            elif inspect.isclass(value) and value.__module__.startswith("framekit"):
                if not issubclass(value, BaseException):
                    yield name, value
                for member, function in vars(value).items():
                    wanted = member[0] != "_" or member in ("__call__", "__add__", "__sub__")
                    if wanted and inspect.isroutine(function) and callable(getattr(value, member)):
                        yield f"{name}.{member}", getattr(value, member)
    graph = fk.default_graph()
    for kind, attribute in {
        "frames": "build",
        "sources": "build",
        "forces": "build",
        "readers": "read",
        "writers": "write",
    }.items():
        for item in graph.registered(kind):
            if hasattr(item, attribute):
                yield f"{kind} {item.name}", getattr(item, attribute)


def numeric_arguments():
    """Each public argument whose type lets it be a number that is not whole."""
    for name, function in public_callables():
        for argument in inspect.signature(function).parameters.values():
            named = argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
            kind = str(argument.annotation)
            is_function = kind.startswith("Callable")
            if named and argument.name != "self" and not is_function and NUMERIC.search(kind):
                yield name, argument.name
    graph = fk.default_graph()
    for name in ("epoch", "accuracy", *(option.name for option in graph.registered("options"))):
        yield "options", name
    for kind in ("readers", "point_formats"):
        for item in graph.registered(kind):
            yield from ((f"{kind} {item.name}", option.name) for option in item.options)


def test_every_numeric_argument_is_in_the_table_or_has_no_unit():
    listed = {(name, argument) for name, _, measures in CALLS for argument in measures}
    listed |= {(name, argument) for name, words in NO_UNIT.items() for argument in words.split()}
    exempt, found = (RESULTS + INNER_CALLS).split(), set(numeric_arguments())
    unlisted = {
        (name, argument)
        for name, argument in found - listed
        if argument not in NEVER_MEASURED.split() and name not in exempt
    }
    assert not unlisted, f"Add to the table or to NO_UNIT: {sorted(unlisted)}"
    assert not listed - found, "These are listed, but are no numeric arguments"
