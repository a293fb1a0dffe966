"""Pins every public name, argument and flag in public_surface.txt.

A released line may gain optional arguments, and may never lose anything. To record an addition,
run this file as a script.
"""

import inspect
import re
import typing
from pathlib import Path

import pytest
import typer

import framekit as fk
import framekit.plot
import framekit.plugin
import framekit.testing
from framekit._cli.main import _application
from framekit._graph.hooks import Hooks
from framekit._graph.plugins import LISTS

PINNED = Path(__file__).with_name("public_surface.txt")
SAMPLES = Path(__file__).parents[1] / "samples"


def arguments(function):
    signature = inspect.signature(function)
    kept = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in signature.parameters.items()
        if name != "self"
    ]
    return str(signature.replace(parameters=kept, return_annotation=signature.empty))


def members(owner, value):
    cls = value if isinstance(value, type) else type(value)
    ours = [base for base in cls.__mro__ if base.__module__.startswith("framekit")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    names |= set(getattr(value, "__dict__", ())) if cls is not value else set()
    if isinstance(value, fk.Source):
        names -= set(dir(fk.Source))
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        is_method = inspect.isroutine(member) and callable(member)
        yield f"{owner}.{name}{arguments(member) if is_method else ''}"


def module_lines(module):
    for name in sorted(module.__all__):
        value, full = getattr(module, name), f"{module.__name__}.{name}"
        made_by_users = isinstance(value, type) and not issubclass(value, Exception)
        if inspect.isfunction(value) or (made_by_users and value not in HANDED_OUT):
            yield full + arguments(value)
        else:
            yield full
        if isinstance(value, type):
            yield from members(full, value)


# Classes that users do not make, and Any, for which two type names stand.
HANDED_OUT = (fk.Route, framekit.plugin.Context, framekit.plugin.Surroundings, typing.Any)


def results():
    """What the calls return, whose classes may have more members than their public bases."""
    t = fk.Time("2024-03-01T02:00:00")
    nav, sp3, observer = (
        fk.load(SAMPLES / "gps.rnx"),
        fk.load(SAMPLES / "precise.sp3"),
        fk.Observer((48, 9, 0)),
    )
    look, state = observer.look(nav, t), nav.state(t, "G05")
    ranges = {
        name: r for name, r, up in zip(nav.satellites, look.range, look.visible, strict=True) if up
    }
    fix = fk.solve_position(nav, t, ranges, satellite_clocks=False, sigma=100)
    passes, comparison = observer.passes(nav, t, t + 600), fk.compare(nav, sp3, t)
    points = sp3.state(t).position
    return {
        "broadcast source": nav,
        "record": nav.record(t, "G05"),
        "records": nav.records,
        "SP3 source": sp3,
        "almanac source": fk.load(SAMPLES / "almanac.alm"),
        "TLE source": fk.load(SAMPLES / "leo.tle"),
        "keplerian source": fk.source("keplerian", a=7e6, time_of_perigee=t),
        "numerical source": fk.source("numerical", state=state),
        "elements": fk.elements(state),
        "comparison": comparison,
        "statistics": comparison.overall,
        "look": look,
        "plan": observer.plan(nav, t),
        "passes": passes,
        "pass": passes[0],
        "fix": fix,
        "dop": fix.dop,
        "fit": fk.fit_helmert(points, points + 1, convention="position_vector"),
        "plugin": fk.default_graph().plugins[0],
    }


def surface():
    for module in (
        fk,
        fk.orbits,
        fk.gnss,
        fk.survey,
        framekit.plugin,
        framekit.testing,
        framekit.plot,
    ):
        yield from module_lines(module)
    yield from members("hook", Hooks)
    for name, value in results().items():
        yield from members(f"<{name}>", value)
    graph = fk.Graph()
    for kind in (kind for kind in LISTS if kind not in ("edges", "messages")):
        for item in graph.registered(kind):
            build = getattr(item, "build", None) or getattr(item, "read", None)
            names = " ".join((item.name, *getattr(item, "aliases", ())))
            yield f"{kind}: {names}{arguments(build) if build else ''}"
    for name, command in typer.main.get_command(_application([])).commands.items():
        for parameter in command.params:
            yield f"framekit {name} {' '.join(parameter.opts)}"


def test_the_public_surface_is_the_pinned_one():
    assert list(surface()) == PINNED.read_text().splitlines()


def promises(lines):
    """Each name or alias, each argument of it, and the place of each that may be positional."""
    for line in lines:
        name, _, arguments = line.partition("(")
        kind, colon, aliases = name.partition(": ")
        names = [f"{kind}: {alias}" for alias in aliases.split()] if colon else [name]
        yield from names
        by_place = True
        for place, word in enumerate(re.findall(r"(?:^|, )(\*|\w+)\w*(?==|,|\))", arguments)):
            by_place &= word != "*"
            if word != "*":
                yield f"{names[0]}({word})"
            if by_place:
                yield f"{names[0]}({word} at {place})"


@pytest.mark.parametrize(
    "release", sorted(PINNED.parent.glob("released_*.txt")), ids=lambda p: p.stem
)
def test_nothing_that_was_released_has_gone(release):
    """The files of releases are never edited."""
    assert set(promises(release.read_text().splitlines())) - set(promises(surface())) == set()


def test_whatever_a_call_returns_has_a_public_class():
    modules = (fk, fk.orbits, fk.gnss, fk.survey, framekit.plugin)
    public = {id(getattr(module, name)) for module in modules for name in module.__all__}
    for name, value in results().items():
        if isinstance(value, fk.Source | fk.gnss.Records):  # a plugin's subclass adds nothing
            offered = {n for base in type(value).__mro__ if id(base) in public for n in dir(base)}
            methods = {n for n in dir(type(value)) if not n.startswith("_")}
            assert methods <= offered, name
        else:
            assert id(type(value)) in public, name


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in surface()))
