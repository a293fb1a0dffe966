"""The hooks that plugins implement, and the small values that they return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import attrs
import pluggy

from framekit._graph.frames import names_of

if TYPE_CHECKING:
    from framekit._base.document import Document
    from framekit._graph.bodies import Body
    from framekit._graph.edge import Edge
    from framekit._graph.frames import Frame, FrameFamily
    from framekit._graph.graph import Graph
    from framekit._graph.route import Route
    from framekit._graph.source import Source
    from framekit._time.eop import EOP

hookimpl = pluggy.HookimplMarker("framekit")
_hookspec = pluggy.HookspecMarker("framekit")


@attrs.frozen
class Option:
    """A keyword option of `transform` or of a reader. On the command line it is a flag.

    Attributes:
        name: the keyword. Its flag has hyphens for underscores.
        description: one line of help.
        must_apply: makes it an error to give the option for a route on which no edge reads it.
        metavar: what the help shows for the flag's value. With None, the flag takes no value and
            gives True.
        convert: checks a value, whether a caller's or a flag's text, and gives what the edges or
            the reader get. Without it, a flag's text that is a
            number, numbers between commas, true or false is passed as such.
        per_point: says that the value may be an array with an entry for each point, and how many
            axes one entry has: 0 for a number, 1 for a vector. Edges read their block's share
            through `Context.select`.
        reroute: `reroute(route, graph)` gives the Edge that a call with this option takes in place
            of the plain route, even between a frame and itself.
    """

    name: str
    description: str
    must_apply: bool = attrs.field(default=False, kw_only=True)
    metavar: str | None = attrs.field(default="VALUE", kw_only=True)
    convert: Callable[[Any], Any] | None = attrs.field(default=None, kw_only=True)
    per_point: int | None = attrs.field(default=None, kw_only=True)
    reroute: Callable[[Route, Graph], Edge] | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class SourceFactory:
    """`fk.source(name, **parameters)` calls `build(**parameters)`.

    `build` receives the graph if it has a parameter called `graph`.
    """

    name: str
    description: str
    build: Callable[..., Any]


class ForceFactory(SourceFactory):
    """`(name, parameters)` in a list of forces calls `build(**parameters)`, which gives a Force.

    `build` receives the graph if it has a parameter called `graph`.
    """

    __slots__ = ()


@attrs.frozen
class Reader:
    """A file format. `recognises` looks at a Document's content, quickly and without raising.

    `fk.load(paths, **options)` calls `read(documents, **options)` with every file at once.
    `read` receives the graph if it has a parameter called `graph`. Its other keywords become flags
    of the commands, which `options` may describe.
    """

    name: str
    description: str
    recognises: Callable[[Document], bool]
    read: Callable[..., Source]
    options: Sequence[Option] = attrs.field(default=(), eq=False, kw_only=True)


@attrs.frozen
class Writer:
    """A file format for orbits, which `fk.save` chooses by its name or one of its `suffixes`.

    `write(path, source, time, satellites, **options)` gets a 1-D Time and the source's own ids. It
    writes a plain file at `path`, which framekit packs if asked to and puts in place once it is
    whole. `fk.save` returns what `write` returns. Its keywords become flags of `framekit orbit`.
    """

    name: str
    description: str
    suffixes: tuple[str, ...] = attrs.field(converter=names_of)
    write: Callable[..., Any]


@attrs.frozen
class Command:
    """A command of the `framekit` program, whose arguments and help typer reads from `function`.

    Give the function as the text "module:name" to import it only when it is needed; that
    module may then hold the examples for the help, as `EXAMPLES`.

    A parameter
    called `transform_options` stands for a flag for each option of `transform`,
    `reader_options` and `writer_options` for those of the orbit formats, and
    `point_options` for those of the point formats.
    Each receives a dict of what the user gave.
    """

    name: str
    function: Callable[..., None] | str
    examples: tuple[str, ...] = attrs.field(default=(), converter=names_of, kw_only=True)


class Named(Protocol):
    """What a hook lists for a package above this one, which defines the class."""

    @property
    def name(self) -> str: ...


class Hooks:
    """Every hook is optional. None may do slow work or import a heavy library until it must."""

    @_hookspec
    def framekit_frames(self) -> Iterable[Frame | FrameFamily] | None:
        """Frames and frame families to register by name."""

    @_hookspec
    def framekit_edges(self) -> Iterable[Edge] | None:
        """Edges between registered frames."""

    @_hookspec
    def framekit_bodies(self) -> Iterable[Body] | None:
        """Bodies that a site can stand on or a satellite can orbit."""

    @_hookspec
    def framekit_options(self) -> Iterable[Option] | None:
        """The keyword options that this plugin's edges read."""

    @_hookspec
    def framekit_sources(self) -> Iterable[SourceFactory] | None:
        """Orbit sources that are built from parameters."""

    @_hookspec
    def framekit_readers(self) -> Iterable[Reader] | None:
        """File formats that give an orbit source."""

    @_hookspec
    def framekit_writers(self) -> Iterable[Writer] | None:
        """File formats in which an orbit source can be saved."""

    @_hookspec
    def framekit_point_formats(self) -> Iterable[Named] | None:
        """A `PointFormat` for each kind of point file that the commands read or write."""

    @_hookspec
    def framekit_commands(self) -> Iterable[Command] | None:
        """Commands of the `framekit` program."""

    @_hookspec
    def framekit_constellations(self) -> Iterable[Named] | None:
        """A `Constellation` for each satellite system: its letter, time scale and constants."""

    @_hookspec
    def framekit_messages(self) -> Iterable[Named] | None:
        """A `Message` for each navigation message: its layout, orbit model and validity."""

    @_hookspec
    def framekit_forces(self) -> Iterable[ForceFactory] | None:
        """A `ForceFactory` for each force of the numerical source."""

    @_hookspec
    def framekit_resolve_frame(self, spec: Any, graph: Graph) -> Frame | None:
        """The frame for a text or object that is no registered name; None if it is not yours."""

    @_hookspec
    def framekit_identify_file(self, document: Document) -> str | None:
        """For a file that holds no orbits: what it is and what to do with it, to follow "is"."""

    @_hookspec
    def framekit_earth_orientation(
        self, document: Document | None, pole_offsets: bool
    ) -> EOP | None:
        """The table in `document`, or None if it is not yours. No document: the bundled table."""
