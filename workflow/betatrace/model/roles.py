"""Which compartments are susceptible, infected and infectious, read off the flows."""

from dataclasses import dataclass

import sympy as sp

from betatrace.errors import BetatraceError
from betatrace.model.system import System


@dataclass(frozen=True)
class Roles:
    susceptible: list[sp.Symbol]
    infected: list[sp.Symbol]  # infectious, or on the way there
    infectious: list[sp.Symbol]
    distance: dict[sp.Symbol, int]  # stages after infection, for all that lies downstream of it


def _vanishes(expression: sp.Expr, emptied: set[sp.Symbol]) -> bool:
    # Numbers in general position decide what symbols cannot, such as 0**p.
    ordered = sorted(expression.free_symbols, key=str)
    values = {x: sp.S.Zero if x in emptied else sp.Float(0.3 + 0.4 / (2 + i)) for i, x in enumerate(ordered)}
    return bool(expression.xreplace(values).is_zero)


def find_roles(system: System) -> Roles:
    sources = {transfer.source for transfer in system.infections}
    distance = {transfer.target: 0 for transfer in system.infections if transfer.target is not None}
    if not distance:
        raise BetatraceError("the model cannot be inverted: the flows with beta enter no compartment. Add 'to'.")
    links: set[tuple[sp.Symbol, sp.Symbol]] = set()
    waiting = list(distance)
    for here in waiting:
        for transfer in system.transfers:
            # A flow from nowhere that needs the infected, such as shedding, is a link too.
            sheds = transfer.source is None and transfer.rest.has(here) and _vanishes(transfer.rest, set(distance))
            if (transfer.source == here or sheds) and transfer.target not in (None, *sources):
                links.add((here, transfer.target))
                if transfer.target not in distance:
                    distance[transfer.target] = distance[here] + 1
                    waiting.append(transfer.target)
    infectious = [
        x
        for x in system.compartments
        if x in distance
        and any(t.exposure.has(x) and not _vanishes(t.exposure, distance.keys() - {x}) for t in system.infections)
    ]
    infected = set(infectious)
    while upstream := {before for before, after in links if after in infected} - infected:
        infected |= upstream
    return Roles(
        [x for x in system.compartments if x in sources],
        [x for x in system.compartments if x in infected],
        infectious,
        distance,
    )
