"""Fit the start-up time, a factor and the hours, and keep the terms that help on other trips.

Errors are logarithms of ratios, so that a minute too long on a short trip counts for more than on a
long one, and the fit is of the typical trip.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import least_squares

from arp.roads.geometry import Bools, Floats, Ints
from arp.roads.start_up import drive_min

FOLDS = 5
NO_HOUR = 24
USUAL_ERROR = 0.2  # beyond this, a trip's pull on the fit stops growing
HOUR_SPREAD, HOUR_STEP = 0.3, 0.03  # how far an hour usually is from 1, and from the next
STANDARD_ERRORS = 1  # by which a term must lower the loss on other trips
MEDIAN_SLACK = 0.005  # by which it may still raise the median error, which is noisy
_START_UP_MIN, _FACTOR = (0.0, 60.0), (0.01, 100.0)
_SIGMA_PER_MAD = 1.4826

FACTOR, START_UP, HOURS = "a factor", "the start-up time", "the hours"


@dataclass(frozen=True)
class Trips:
    free_flow_min: Floats
    measured_min: Floats
    hour: Ints  # or NO_HOUR

    def take(self, which: Bools) -> "Trips":
        return Trips(self.free_flow_min[which], self.measured_min[which], self.hour[which])


@dataclass(frozen=True)
class Model:
    """The keys of [travel] that are fitted."""

    start_up_min: float
    time_factor: float
    hour_factors: Mapping[int, float] = field(default_factory=dict)

    def minutes(self, trips: Trips) -> Floats:
        by_hour = np.array([self.hour_factors.get(hour, 1.0) for hour in range(NO_HOUR + 1)])
        cruising_min = self.time_factor * trips.free_flow_min
        return np.asarray(by_hour[trips.hour] * drive_min(cruising_min, self.start_up_min))


@dataclass(frozen=True)
class Trial:
    terms: tuple[str, ...]  # none for the scenario as it stands
    predicted_min: Floats  # for each trip, by a fit to the other folds
    kept: bool = True


def median_error(predicted_min: Floats, measured_min: Floats) -> float:
    return float(np.median(np.abs(predicted_min / measured_min - 1)))


def spread(predicted_min: Floats, measured_min: Floats) -> float:
    """Return the standard deviation of a lognormal factor of mean 1 that scatters like these."""
    return float(np.sqrt(np.expm1(_sigma(np.log(measured_min / predicted_min)) ** 2)))


def trials(trips: Trips, before: Model) -> list[Trial]:
    """Try the scenario's own model, and then more and more terms. The last one kept is best."""
    tried = [best := Trial((), before.minutes(trips))]
    for term in (FACTOR, START_UP, HOURS):
        if term == HOURS and len(set(trips.hour.tolist()) - {NO_HOUR}) < 2:
            continue
        terms = tuple(dict.fromkeys((FACTOR, *best.terms, term)))
        predicted_min = _held_out(trips, before, terms)
        helps = _helps(predicted_min, best.predicted_min, trips.measured_min)
        tried.append(Trial(terms, predicted_min, helps))
        best = tried[-1] if helps else best
    return tried


def fit(trips: Trips, before: Model, terms: tuple[str, ...]) -> Model:
    if not terms:
        return before

    def model(values: Floats) -> Model:
        start_up_min = float(values[1]) if START_UP in terms else before.start_up_min
        return Model(start_up_min, float(values[0]))

    def errors(one: Model) -> Floats:
        return np.log(one.minutes(trips) / trips.measured_min)

    bounds = np.transpose([_FACTOR, _START_UP_MIN][: 1 + (START_UP in terms)])
    ratio = np.clip(np.median(trips.measured_min / trips.free_flow_min), *_FACTOR)
    guess = [ratio, 0.5][: bounds.shape[1]]
    robust = {"loss": "soft_l1", "f_scale": USUAL_ERROR}
    values = least_squares(lambda x: errors(model(x)), guess, bounds=bounds, **robust).x
    if HOURS not in terms:
        return model(values)

    def with_hours(x: Floats) -> Model:
        return replace(model(x), hour_factors=dict(enumerate(np.exp(x[-24:]).tolist())))

    # An hour with few trips leans on its neighbours, the more so the noisier the log.
    noise = max(_sigma(errors(model(values))), 0.01)

    def errors_and_priors(x: Floats) -> Floats:
        steps = x[-24:] - np.roll(x[-24:], 1)
        priors = noise * np.r_[x[-24:] / HOUR_SPREAD, steps / HOUR_STEP]
        return np.append(errors(with_hours(x)), priors)

    bounds = np.c_[bounds, np.tile(np.log(_FACTOR), (24, 1)).T]
    guess = np.r_[values, np.zeros(24)]
    return with_hours(least_squares(errors_and_priors, guess, bounds=bounds, **robust).x)


def _held_out(trips: Trips, before: Model, terms: tuple[str, ...]) -> Floats:
    fold = np.random.default_rng(0).permutation(len(trips.hour)) % FOLDS
    predicted_min = np.empty(len(fold))
    for k in range(FOLDS):
        model = fit(trips.take(fold != k), before, terms)
        predicted_min[fold == k] = model.minutes(trips.take(fold == k))
    return predicted_min


def _helps(new_min: Floats, old_min: Floats, measured_min: Floats) -> bool:
    old, new = (np.hypot(USUAL_ERROR, np.log(one / measured_min)) for one in (old_min, new_min))
    gain = old - new  # in the loss that is fitted
    sure = gain.mean() > STANDARD_ERRORS * gain.std(ddof=1) / np.sqrt(len(gain))
    worse = median_error(new_min, measured_min) - median_error(old_min, measured_min)
    return bool(sure and worse <= MEDIAN_SLACK)


def _sigma(errors: Floats) -> float:
    return float(_SIGMA_PER_MAD * np.median(np.abs(errors - np.median(errors))))
