"""The hooks that plugins implement, and the small values that they return."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from framekit._base.document import Document
    from framekit._graph.edge import Edge
    from framekit._graph.frames import Frame, FrameFamily
    from framekit._graph.graph import Graph
    from framekit._graph.source import Source
    from framekit._time.eop import EOP
    from framekit.gnss._ephemeris import Constellation
    from framekit.orbits._force import ForceFactory


@attrs.frozen
class Option:
    """A keyword option of `transform` that some edges read.

    A route with no such edge ignores the option, unless `must_apply` makes that an error.
    """

    name: str
    description: str
    must_apply: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen
class SourceFactory:
    """`fk.source(name, **parameters)` calls `build(**parameters)`.

    `build` receives the graph if it has a parameter called `graph`.
    """

    name: str
    description: str
    build: Callable[..., Source]


@attrs.frozen
class Reader:
    """A file format. `recognises` looks at a Document's content, quickly and without raising.

    `fk.load(paths, **options)` calls `read(documents, **options)` with every file at once.
    `read` receives the graph if it has a parameter called `graph`.
    """

    name: str
    description: str
    recognises: Callable[[Document], bool]
    read: Callable[..., Source]


class Hooks:
    """Every hook is optional. None may do slow work or import a heavy library until it must."""

    def framekit_frames(self) -> Iterable[Frame | FrameFamily]:
        """Frames and frame families to register by name."""
        return ()

    def framekit_edges(self) -> Iterable[Edge]:
        """Edges between registered frames."""
        return ()

    def framekit_options(self) -> Iterable[Option]:
        """The keyword options that this plugin's edges read."""
        return ()

    def framekit_sources(self) -> Iterable[SourceFactory]:
        """Orbit sources that are built from parameters."""
        return ()

    def framekit_readers(self) -> Iterable[Reader]:
        """File formats that give an orbit source."""
        return ()

    def framekit_constellations(self) -> Iterable[Constellation]:
        """The constants of constellations that broadcast Keplerian ephemerides."""
        return ()

    def framekit_forces(self) -> Iterable[ForceFactory]:
        """Forces for the numerical source."""
        return ()

    def framekit_resolve_frame(self, spec: Any, graph: Graph) -> Frame | None:
        """The frame for a text or object that is no registered name; None if it is not yours."""
        return None

    def framekit_earth_orientation(
        self, document: Document | None, pole_offsets: bool
    ) -> EOP | None:
        """The table in `document`, or None if it is not yours. No document: the bundled table."""
        return None
