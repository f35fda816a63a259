"""What the caller has said of the columns, and how the file writes its numbers."""

from collections.abc import Collection
from dataclasses import dataclass, field

from robust_fe.reading.cells.names import is_download, name_key


@dataclass(frozen=True)
class Roles:
    """What the caller has said that the columns are for."""

    entity: str | None = None
    time: str | None = None
    groups: Collection[str] = ()  # clusters and effects
    variables: Collection[str] = ()  # numbers, unless nearly all their cells are words
    factors: Collection[str] = ()
    other_columns: bool = True
    response: Collection[str] = ()

    @property
    def identifiers(self) -> list[str]:
        return [name for name in (self.entity, self.time, *self.groups) if name]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.identifiers, *self.variables, *self.factors]))

    def is_identifier(self, heading: str) -> bool:
        return name_key(heading) in map(name_key, self.identifiers)

    def columns_to_read(self, headings: list[str]) -> list[str]:
        """The columns to read. If a name is not found, all: the error will suggest the nearest."""
        wanted = set(map(name_key, self.names))
        if self.other_columns or not wanted <= set(map(name_key, headings)):
            return headings
        if is_download(headings):  # any column may be what tells its series apart
            return headings
        return [heading for heading in headings if name_key(heading) in wanted]


@dataclass(frozen=True)
class Conventions:
    """How the file writes numbers and missing values, and the warnings gathered in reading it."""

    decimal: str | None = None
    usual_decimal: str | None = None  # what a file of this kind has, if nothing in it tells
    marks_seen: frozenset[str] = frozenset()  # in columns that can be read only one way
    missing: Collection[str] = ()
    row: str = "row"  # what a message calls one
    cautions: list[str] = field(default_factory=list)

    @property
    def mark(self) -> str | None:
        """The decimal mark of columns that can be read either way, if anything settles it."""
        return self.decimal or (min(self.marks_seen) if len(self.marks_seen) == 1 else None)
