"""The curve `smooth`: a penalised B-spline on log incidence, fitted to period totals by likelihood."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from betatrace.curves.design import DEGREE, Design
from betatrace.curves.laplace import expand_likelihood, expected_counts, find_mode, saturated_likelihood
from betatrace.curves.roughness import CORRELATIONS, LOG_SIGMA_RANGE, UNIFORMS_A_SWEEP, penalty_rows, sample_curves
from betatrace.curves.spline import Fit
from betatrace.curves.weekdays import weekday_effects
from betatrace.settings.curve import Fitting

SWEEPS, BURN_IN = 140, 40
# Overdispersion must raise the log marginal likelihood by this much to be believed, as in Akaike's criterion.
_PRICE_OF_DISPERSION = 1.0
_SIGMA_STEP = 0.25
# The counts inform the curve where at least this many cases are expected within _REACH periods on either side.
_FEWEST_CASES, _REACH = 1.0, 3
_LONGEST_BRIDGED_GAP = 3

Point = tuple[int, int, int]  # steps of log sigma, the level of rho, steps of dispersion


@dataclass
class _Search:
    """A pattern search for the settings of greatest marginal likelihood."""

    design: Design
    counts: np.ndarray
    share: np.ndarray
    noise: str

    def __post_init__(self) -> None:
        self.tried: dict[Point, tuple[float, np.ndarray]] = {}
        self.fewest_steps = int(self.noise == "negative-binomial")
        # A step changes the variance of a typical count by about one standard error.
        self.variance_step = min(0.25, 2 / np.sqrt(len(self.counts)))
        self.typical = float(self.counts @ self.counts / self.counts.sum() + self.counts.mean()) / 2

    @property
    def best(self) -> Point:
        return max(self.tried, key=lambda point: self.tried[point][0])

    def dispersion(self, point: Point) -> float:
        return float(np.expm1(point[2] * self.variance_step) / self.typical)

    def mode(self, point: Point, start: np.ndarray) -> tuple[float, np.ndarray]:
        log_sigma, dispersion = point[0] * _SIGMA_STEP, self.dispersion(point)
        rows = penalty_rows(np.exp(log_sigma), CORRELATIONS[point[1]], np.zeros(len(start) - 2))
        mode, evidence = find_mode(self.design, self.counts, self.share, dispersion, rows, start)
        return evidence + saturated_likelihood(self.counts, dispersion), mode

    def visit(self, points: Iterable[Point], start: np.ndarray) -> None:
        for sigma, level, steps in points:
            point = sigma, level, 0 if self.noise == "poisson" else max(steps, self.fewest_steps)
            allowed = LOG_SIGMA_RANGE[0] < sigma * _SIGMA_STEP < LOG_SIGMA_RANGE[1] and 0 <= level < len(CORRELATIONS)
            if allowed and point not in self.tried and self.dispersion(point) < 100:
                self.tried[point] = self.mode(point, start)

    def run(self, start: np.ndarray) -> Point:
        # Rough with little noise, and smooth with much, can both be local optima.
        noisy = round(np.log1p(0.1 * self.typical) / self.variance_step)
        self.visit([(-20, 0, noisy), (-12, 0, noisy), (-12, 0, 0), (-4, 0, 0)], start)
        for stride in (4, 2, 1):
            here = None
            while here != self.best:
                sigma, level, steps = here = self.best
                for sign in (1, -1):
                    moves = [(sigma + sign * stride, level, steps), (sigma, level, steps + sign * stride)]
                    self.visit([*moves, (sigma - sign, level + sign, steps)], self.tried[here][1])
        best = self.best
        poisson = best[0], best[1], 0
        if self.noise == "auto" and best[2]:
            self.visit([poisson], self.tried[best][1])
            return poisson if self.tried[best][0] - self.tried[poisson][0] < _PRICE_OF_DISPERSION else best
        return best


def _window_sums(values: np.ndarray, before: int, after: int) -> np.ndarray:
    running = np.cumsum(np.pad(values, (before + 1, after)))
    return running[before + after + 1 :] - running[: len(values)]


def _first_guess(design: Design, counts: np.ndarray, share: np.ndarray) -> np.ndarray:
    level = np.log((_window_sums(counts, 3, 3) + 0.5) / _window_sums(share, 3, 3))
    position = design.first_basis[design.first_node + design.weights.shape[1] - 1] + DEGREE / 2
    return np.interp(np.arange(len(design.knots) - DEGREE - 1), position, level)


def _integrals(design: Design, coefficients: np.ndarray) -> np.ndarray:
    return expected_counts(design, np.ascontiguousarray(coefficients), np.empty((1, len(design.basis))))


def _informed(cases: np.ndarray, expected: np.ndarray) -> np.ndarray:
    present = np.isfinite(cases)
    nearby = _window_sums(np.where(present, expected, 0), _REACH, _REACH)
    seen = _window_sums(np.nan_to_num(cases), 2 * _REACH, 2 * _REACH)
    positions = np.flatnonzero(present)
    following = np.searchsorted(positions, np.arange(len(cases))).clip(1, len(positions) - 1)
    bridged = present | (positions[following] - positions[following - 1] <= _LONGEST_BRIDGED_GAP + 1)
    informed = (nearby >= _FEWEST_CASES) & (seen > 0) & bridged
    informed[positions[[0, -1]]] = False
    return informed


def _limit_excursions(coefficients: np.ndarray, share: float) -> None:
    """In a run of zeros a Gaussian draw can soar to counts that the data rule out, and drain S for good.

    Each draw is held softly under the larger of 20 times the estimate and the estimate plus 10 reported cases.
    """
    estimate, draws = coefficients[:, :1], coefficients[:, 1:]
    room = np.maximum(3.0, np.logaddexp(0, np.log(10 / share) - estimate))
    rows, columns = np.nonzero(draws > estimate + room - 2)
    floor = (estimate + room - 2)[rows, 0]
    draws[rows, columns] = floor + 2 * np.tanh((draws[rows, columns] - floor) / 2)


def fit_smooth(
    design: Design, cases: np.ndarray, share: np.ndarray, settings: Fitting, rng: np.random.Generator
) -> Fit:
    counts, periods, notes = cases[design.periods], design.periods, []
    start = _first_guess(design, counts, share[periods])
    expected = _integrals(design, start) * share[periods]
    effects = np.ones(len(cases))
    for _ in range(2 if settings.reporting.day_of_week else 1):
        if settings.reporting.day_of_week:
            effects = weekday_effects(periods, counts, expected, len(cases))
        search = _Search(design, counts, share[periods] * effects[periods], settings.curve.noise)
        best = search.run(start)
        start = search.tried[best][1]
        expected = _integrals(design, start) * share[periods]

    dispersion = search.dispersion(best)
    if dispersion:
        notes.append(f"The counts vary more than Poisson counts; the variance was taken as μ + {dispersion:.2g} μ².")
    information, score = expand_likelihood(design, counts, search.share, dispersion, start)
    uniforms = rng.random((SWEEPS, UNIFORMS_A_SWEEP))
    draws = rng.standard_normal((len(start), settings.replicates))
    mean = sample_curves(information, score, start, best[0] * _SIGMA_STEP, best[1], uniforms, BURN_IN, draws)
    coefficients = np.column_stack([mean, draws])
    _limit_excursions(coefficients, float(share[periods].mean()))

    reported = share * effects
    expected = np.zeros(len(cases))
    expected[periods] = _integrals(design, mean) * search.share
    informed = _informed(cases, expected)
    informed[max(0, periods[-1] - design.unreported) :] = False
    reported[periods] = expected[periods] / _integrals(design._replace(weights=design.undelayed), mean)
    return Fit(design.knots, coefficients, informed, reported, dispersion, notes)
