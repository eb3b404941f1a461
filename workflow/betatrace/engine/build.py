"""The two kernels of a model: `rates` moves the states, and `readout` gives what is reported."""

from typing import Any

import sympy as sp
from llvmlite import ir

from betatrace.engine.codegen import add_kernel
from betatrace.engine.machine import assemble
from betatrace.model.definition import Model
from betatrace.model.generations import next_generation
from betatrace.model.inverse import derive
from betatrace.model.roles import find_roles
from betatrace.model.system import TIME, System, symbol


def build(model: Model, groups: int, series: tuple[str, ...], mode: str) -> tuple[dict[str, Any], bytes]:
    """The layout of the kernels' rows (see `Program`), and their object code."""
    system = System(model, groups, series)
    roles = find_roles(system)
    generations = next_generation(system, roles)
    definitions = dict(generations.steps)
    forward = system.balance(system.rates)
    pinned, cases, shadow = {}, system.observed, {}
    if mode == "forward":
        change, curve = forward, [[beta] for beta in system.betas]
        raw_beta = system.betas
    else:
        inverse = derive(system, roles)
        change, curve, pinned, raw_beta = dict(inverse.change), inverse.curve, inverse.pinned, inverse.beta
        definitions |= pinned | inverse.infection
        definitions |= {beta: sp.Max(raw, 0, evaluate=False) for beta, raw in zip(system.betas, raw_beta)}
        cases = [orders[0] for orders in curve]
    if mode == "resimulate":
        # A second copy of the model runs alongside, driven by the clipped beta, so beta is never interpolated.
        shadow = {x: symbol(f"@shadow{x}") for x in forward}
        change |= {shadow[x]: derivative.xreplace(shadow) for x, derivative in forward.items()}
        cases = [observed.xreplace(shadow) for observed in system.observed]

    matrix = [entry for block in generations.blocks for row in block for entry in row]
    readout = [*raw_beta, *cases, *system.compartments, *matrix]
    needed = set().union(*(x.free_symbols for x in (*readout, *change.values(), *definitions.values())))
    inputs = [orders[: max([1] + [i + 1 for i, x in enumerate(orders) if x in needed])] for orders in system.inputs]
    arrays = [list(change), [TIME, *(x for orders in curve + inputs for x in orders)], system.parameters]
    module = ir.Module()
    add_kernel(module, "rates", arrays, definitions, list(change.values()))
    add_kernel(module, "readout", arrays, definitions, readout)

    everything = [*system.compartments, *system.totals]
    original = {copy: x for x, copy in shadow.items()}
    layout = {
        "compartments": list(system.compartments.values()),
        "totals": [[everything.index(x) for x in members] for members in system.totals.values()],
        "states": [everything.index(original.get(x, x)) for x in change],
        "pinned": [everything.index(x) for x in pinned],
        "susceptible": [everything.index(x) for x in roles.susceptible],
        "infected": [everything.index(x) for x in roles.infected],
        "orders": [len(orders) for orders in curve + inputs],
        "block_sizes": [len(block) for block in generations.blocks],
        "block_of_group": generations.block_of_group,
    }
    return layout, assemble(str(module))
