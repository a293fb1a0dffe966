"""Earth orientation tables from the IERS: the bundled ones, and a user's files."""

from __future__ import annotations

from typing import TYPE_CHECKING

from framekit.plugin import hookimpl

if TYPE_CHECKING:
    from framekit import EOP
    from framekit.plugin import Document


@hookimpl
def framekit_earth_orientation(document: Document | None, pole_offsets: bool) -> EOP | None:
    from framekit_plugins.iers import tables

    return tables.bundled(pole_offsets) if document is None else tables.read(document, pole_offsets)
