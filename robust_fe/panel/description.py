"""What model was asked for: `fit`'s formula and arguments, resolved into one description."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.formula.parsing import Side, parse, shifts
from robust_fe.formula.terms.effects import Effect
from robust_fe.frames import columns
from robust_fe.frames.labels import crossed, unified
from robust_fe.panel.period_effects import dummied_columns, marks_periods


@dataclass(frozen=True)
class Identifier:
    """Where a set of labels comes from: a column, several crossed, or a level of the index."""

    names: tuple[Hashable, ...]
    role: str  # what a message calls it
    level: int | None = None  # in a two-level index, which serves if the data has one

    @property
    def name(self) -> Hashable:
        return self.names[0] if len(self.names) == 1 else "^".join(map(str, self.names))

    def labels(self, data: pd.DataFrame) -> pd.Series:
        if self.level is not None and data.index.nlevels == 2:
            return unified(pd.Series(data.index.get_level_values(self.level).array, name=self.name))
        parts = [unified(columns.column(data, name, f"{self.role} column")) for name in self.names]
        return parts[0] if len(parts) == 1 else crossed(parts).rename(self.name)

    def is_same(self, other: "Identifier | None") -> bool:
        return other is not None and set(self.names) == set(other.names)


@dataclass(frozen=True)
class SlopeTerm:
    """The slopes that a term such as `state[year]` asks for."""

    levels: Identifier
    variables: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.levels.name}[{', '.join(self.variables)}]"


@dataclass(frozen=True)
class Description:
    formula: str
    response: Side
    regressors: Side
    entity: Identifier
    time: Identifier | None
    further: tuple[Identifier, ...]  # the sets of effects beside the entity's
    clusters: tuple[Identifier, ...]
    weights: Hashable | None
    notes: tuple[str, ...]
    period_effects: tuple[Identifier, ...] = ()  # without `time`, the effects that look like it
    slopes: tuple[SlopeTerm, ...] = ()

    @property
    def has_only_time_effects(self) -> bool:
        return self.further == (self.time,)

    @property
    def slope_variables(self) -> list[str]:
        return list(dict.fromkeys(name for term in self.slopes for name in term.variables))


def describe(
    formula: str,
    data: pd.DataFrame,
    entity: Hashable | None,
    time: Hashable | None = None,
    *,
    time_effects: bool = False,
    cluster: Sequence[tuple[Hashable, ...]] = (),
    weights: Hashable | None = None,
) -> Description:
    if not isinstance(time_effects, bool | np.bool_):
        raise TypeError(f"time_effects must be True or False, not {time_effects!r}.")
    parsed = parse(formula, columns.column_names(data))
    listed = [_named(data, effect.names, "effect") for effect in parsed.effects]
    periods = _in_index(data, 1, "time") if time is None else _named(data, (time,), "time")
    if entity is not None:
        units: Identifier | None = _named(data, (entity,), "entity")
    elif parsed.entity_effects:
        units = _in_index(data, 0, "entity")
    else:
        # An index says less than a formula does: its second level need not be a period at all.
        others = (own for own in listed if time is None or not own.is_same(periods))
        units = next(others, _in_index(data, 0, "entity"))
    if units is None:
        raise DataError(
            "Name the column that identifies the units with entity=…, or after a '|' in the "
            "formula, or give the data a two-level index of unit and period."
        )
    if time is None and units.level is None and units.name != data.index.names[0]:
        periods = None
    if units.is_same(periods):
        raise DataError(f"entity and time are both {units.name!r}. Name two different columns.")

    sides = parsed.response, parsed.regressors
    if periods is None:
        if time_effects or parsed.time_effects:
            raise needs_time(
                "TimeEffects needs" if parsed.time_effects else "time_effects=True needs"
            )
        if lags := shifts(*sides):
            raise needs_time(f"{lags[0].name} needs")
    elif periods.level and data.index.names[1] is None and (lags := shifts(*sides)):
        raise needs_time(f"The index's second level has no name, and {lags[0].name} needs")
    listed = [next(filter(own.is_same, (units, periods)), None) or own for own in listed]
    for name in (name for effect in parsed.effects for name in effect.slopes):
        columns.require(data, name, "slope variable")
    terms = list(zip(listed, parsed.effects, strict=True))
    slopes = tuple(SlopeTerm(own, effect.slopes) for own, effect in terms if effect.slopes)
    further = listed = [own for own, effect in terms if effect.has_constants]
    if periods is not None and (time_effects or parsed.time_effects):
        further = [*listed, periods]

    notes = []
    has_entity = parsed.entity_effects or any(units.is_same(own) for own in listed)
    if (parsed.effects or parsed.time_effects) and not has_entity:
        notes.append(
            f"The formula does not list {units.name}, but as the entity it has effects too."
        )
    return Description(
        formula,
        parsed.response,
        parsed.regressors,
        units,
        periods,
        tuple(own for own in dict.fromkeys(further) if not own.is_same(units)),
        tuple(_named(data, names, "cluster") for names in cluster),
        weights,
        tuple(notes),
        () if periods else _period_effects(formula, data, parsed.effects, units),
        slopes,
    )


def _period_effects(
    formula: str, data: pd.DataFrame, effects: Sequence[Effect], units: Identifier
) -> tuple[Identifier, ...]:
    names = [name for effect in effects for name in (*effect.names, *effect.slopes)]
    names += [name for name in dummied_columns(formula) if name in columns.column_names(data)]
    others = (_named(data, (name,), "effect") for name in dict.fromkeys(names))
    return tuple(
        own
        for own in others
        if not own.is_same(units) and marks_periods(own.name, own.labels(data))
    )


def needs_time(what: str) -> DataError:
    return DataError(f"{what} to know the periods. Name their column with time=… (or --time).")


def _named(data: pd.DataFrame, names: tuple[Hashable, ...], role: str) -> Identifier:
    for name in names:
        columns.require(data, name, f"{role} column")
    return Identifier(names, role)


def _in_index(data: pd.DataFrame, level: int, role: str) -> Identifier | None:
    if data.index.nlevels != 2:
        return None
    return Identifier((data.index.names[level] or role,), role, level)
