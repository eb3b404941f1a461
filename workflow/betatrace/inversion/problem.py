"""The inversion of one population: a single group, or all the groups of a strain or age model."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from betatrace.counts import is_instantaneous
from betatrace.curves.spline import clock, clock_edges, period_of, unpack
from betatrace.engine.batch import Batch, Solution, Solver
from betatrace.engine.program import Program
from betatrace.engine.signals import Piecewise
from betatrace.errors import BetatraceError
from betatrace.flags import Flag
from betatrace.inversion import peak_to_peak
from betatrace.inversion.inputs import input_function
from betatrace.inversion.parameters import Parameters, parameter_rows
from betatrace.inversion.start import Given, Start, given_values
from betatrace.model.definition import Model
from betatrace.settings.inversion import Inverting

# The start-up lasts while an infected compartment is further than this from where another start would put it.
START_UP_TOLERANCE = 0.05
_USUAL_START_UP = 40  # periods, which are tried before the whole series
# A band from posterior draws has a Monte Carlo error of about 1%, so its draws are solved less finely.
_DRAW_TOLERANCE = 1e-4
# A group without cases takes part in a coupled model with this log incidence.
_NO_CASES = Piecewise(np.empty(0), 0, True, lambda times, order, _: np.full((len(times), 1), -20.0))


@dataclass
class Outcome:
    window: slice  # of the output times
    estimate: Solution
    replicates: Solution
    flags: np.ndarray  # [group, time]
    notes: list[str] = field(default_factory=list)


class Problem:
    def __init__(
        self,
        curve: xr.Dataset,
        rows: list[int],
        model: Model,
        program: Program,
        parameters: Parameters,
        settings: Inverting,
    ) -> None:
        self.curve, self.rows, self.program, self.settings = curve, rows, program, settings
        self.splines = [unpack(curve, row) for row in rows]
        self.replicates = curve.sizes["draw"] - 1
        self.drawn = parameters.draw(rows, self.replicates, int(curve.attrs["seed"]))
        self.initial = model.initial | settings.initial
        self.notes: list[str] = []

        # Nothing is estimated before the first count or after the last.
        present = np.isfinite(curve["cases"].values[rows]) & (curve["counted"].values[rows] > 0)
        counted = [np.flatnonzero(row) for row, spline in zip(present, self.splines) if spline]
        self.periods = range(max(row[0] for row in counted), min(row[-1] for row in counted) + 1)
        if len(self.periods) < 2:
            raise BetatraceError("the groups of a strain or age model need counts over a common span. Check the dates.")
        self.span = self.periods.start, self.periods.stop - is_instantaneous(curve)

        edges = clock_edges(curve)
        series = [Piecewise(x.knots, x.degree, x.log, x.derivative) if x else _NO_CASES for x in self.splines]
        for name in parameters.series:
            rate = parameters.powers[name] < 0
            series += [input_function(curve, name, row, edges, self.periods, rate) for row in rows]
        span = edges[self.span[0]], edges[self.span[1]]
        solver = Solver(settings.method, settings.step)
        self.batch = Batch(program, series, parameter_rows(model, self.drawn), span, solver)

        # The slope of an interpolating curve at its end is noise, so only a smooth curve's growth is matched.
        growth = np.zeros((len(rows), self.replicates + 1))
        if curve.attrs["curve"] == "smooth":
            for index, spline in enumerate(self.splines):
                growth[index] = spline.derivative(np.array(span[:1]), 1, slice(None))[0] if spline else 0
        self.start = Start(self.batch, self.drawn["population"], growth)

    def solve(self, t: np.ndarray) -> Outcome:
        window = slice(*np.searchsorted(t, [self.span[0] - 1e-9, self.span[1] + 1e-9]))
        t = t[window]
        times = clock(self.curve, t)
        given = self._given(t)
        values = self.start.everything(given)
        self._check_start(values[:, 0], given)
        state = values[self.program.states]
        # The estimate has a block to itself, so that it does not depend on the seed of a bootstrap.
        estimate = self.batch.run(state, times, range(1), keep=4)
        keep = 3 if self.settings.resimulate else 2
        solver = self.batch.solver
        if self.curve.attrs["curve"] == "smooth":
            solver = replace(solver, tolerance=_DRAW_TOLERANCE)
        replicates = replace(self.batch, solver=solver).run(
            state, times, range(1, self.replicates + 1), keep, np.float32
        )

        flags = np.zeros((len(self.rows), len(t)), np.uint8)
        flags[:, : self._start_up(values, given, times, estimate)] = Flag.START_UP
        self._flag_negative(estimate.compartments[..., 0], flags)
        flags[estimate.beta[..., 0] < 0] |= np.uint8(Flag.CLIPPED)
        flags[self._uninformed(t)] |= np.uint8(Flag.UNINFORMED)
        return Outcome(window, estimate, replicates, flags, self.notes)

    def _given(self, t: np.ndarray) -> Given:
        first = np.array([self.batch.first_signals[1 + i * self.program.orders[0]] for i in range(len(self.rows))])
        names = {name: value for name, value in self.drawn.items() if value.ndim == 2}
        names["first_count"] = first[:, : self.replicates + 1]
        searched = [name for name, text in self.initial.items() if str(text).strip() == peak_to_peak.KEYWORD]
        stated = {name: text for name, text in self.initial.items() if name not in searched}
        groups = [str(name) for name in self.curve["group"].values[self.rows]]
        given = given_values(self.program, stated, names, groups, int(self.curve.attrs["seed"]))
        for index in sorted(given.keys() & set(self.program.pinned)):
            name = self.program.compartments[index][0]
            self.notes.append(f"The initial value of {name} is not used, because the counts fix {name}.")
            del given[index]
        return given | self._peak_to_peak(searched, given, t) if searched else given

    def _peak_to_peak(self, names: list[str], given: Given, t: np.ndarray) -> Given:
        indices = [index for index, (name, _) in enumerate(self.program.compartments) if name in names]
        if len(indices) != 1 or indices[0] not in self.program.susceptible:
            raise BetatraceError("peak-to-peak finds one susceptible compartment, not split by group. Use it for S.")
        times = clock(self.curve, t)
        incidence = sum(spline(times, slice(1))[:, 0] for spline in self.splines if spline)
        peaks = self.settings.peaks or peak_to_peak.find_peaks_in_phase(t, np.asarray(incidence))
        if not t[0] <= peaks[0] < peaks[1] <= t[-1]:
            raise BetatraceError(f"the peaks must be two rising values of t between {t[0]:g} and {t[-1]:g}.")
        at_peaks = clock(self.curve, np.array(peaks))

        def drift(start: np.ndarray) -> np.ndarray:
            state = self.start.state(given | {indices[0]: start})
            path = self.batch.run(state, at_peaks, range(self.replicates + 1), keep=4).compartments[indices[0]]
            return path[1] - path[0]

        cases = np.trapezoid(incidence * ((t >= peaks[0]) & (t <= peaks[1])), times)
        population = self.drawn["population"][0]
        found, sensitivity = peak_to_peak.solve(drift, population, float(cases))
        verdict = "is ill-conditioned" if sensitivity > peak_to_peak.MOST_SENSITIVITY else "is well determined"
        self.notes.append(
            f"Peak-to-peak between t = {peaks[0]:g} and {peaks[1]:g} gives {names[0]}(0) = "
            f"{found[0] / population[0]:.4g} of the population. It {verdict}: a 1% error in the cases between the "
            f"peaks moves it by {sensitivity:.0%}."
        )
        return {indices[0]: found}

    def _check_start(self, values: np.ndarray, given: Given) -> None:
        for members, total, population in zip(
            self.program.totals, values[len(self.program.compartments) :], self.drawn["population"][:, 0]
        ):
            if sum(values[index] for index in members if index in given) > 1.01 * population:
                raise BetatraceError("the initial values add up to more than 'population'. Lower them, or raise it.")
            if abs(total / population - 1) > 0.01:
                self.notes.append(f"The initial values add up to {total:g}, which is used as the population.")

    def _start_up(self, values: np.ndarray, given: Given, times: np.ndarray, estimate: Solution) -> int:
        """For how many output times the start matters. Given values are set against balance, others against +50%."""
        infected = self.start.free_infected
        if not infected:
            return 0
        stated = [index for index in infected if index in given]
        other = self.start.everything({x: value for x, value in given.items() if x not in stated}) if stated else values
        other = other[:, :1].copy()
        other[[index for index in infected if index not in stated]] *= 1.5
        # Centred Euler's parasitic mode would grow from the perturbation and never settle.
        centred = self.batch.solver.method == "centred-euler"
        for end in dict.fromkeys([int(np.searchsorted(times, times[0] + _USUAL_START_UP)), len(times)]):
            batch = replace(self.batch, span=(self.batch.span[0], times[end - 1]))
            own = estimate.compartments[infected, :end, 0]
            if centred:
                batch = replace(batch, solver=Solver())
                own = batch.run(values[self.program.states], times[:end], range(1), keep=4).compartments[infected, :, 0]
            moved = batch.run(other[self.program.states], times[:end], range(1), keep=4).compartments[infected, :, 0]
            settled = (np.abs(moved - own) <= START_UP_TOLERANCE * np.abs(own)).all(axis=0)
            if settled.any():
                return int(np.argmax(settled))
        return len(times)

    def _flag_negative(self, compartments: np.ndarray, flags: np.ndarray) -> None:
        below = compartments < -1e-12 * self.drawn["population"][:, 0].max()
        for index, (_, group) in enumerate(self.program.compartments):
            # Infected compartments soon forget an excursion; the others carry it for good.
            passing = index in self.program.infected or index in self.program.pinned
            affected = below[index] if passing else np.maximum.accumulate(below[index])
            flags[slice(None) if group is None else group, affected] |= np.uint8(Flag.NEGATIVE_COMPARTMENT)

    def _uninformed(self, t: np.ndarray) -> np.ndarray:
        periods = np.minimum(period_of(self.curve, t), self.periods[-1])
        uninformed = ~self.curve["informed"].values[self.rows][:, periods]
        # A slope needs counts on both sides, which the outer half of each end period lacks.
        margin = 0.0 if is_instantaneous(self.curve) else 0.5 - 1e-9
        return uninformed | (t < self.span[0] + margin) | (t > self.span[1] - margin)
