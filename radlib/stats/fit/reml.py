"""One batched REML fitter for every Gaussian model in the book."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from radlib.stats.estimate import Estimate
from radlib.stats.fit.covariance import positive_definite
from radlib.stats.fit.likelihood import Likelihood, Model
from radlib.stats.fit.patterns import Patterns
from radlib.stats.linalg import ALIASED, cross_products, estimable, invert, quadratic_form
from radlib.stats.predictors import per_arm, zero_filled
from radlib.stats.trial import Array

_SCORING_STEPS = 2
_MOST_STEPS = 100
_TOLERANCE = 1e-11  # twice the deviance still to be gained
# When variances differ a million-fold, rounding blurs the deviance and stalls the gain.
_ROUNDING, _STALLED = 1e-2, 1e-6
# A large model takes cheaper steps, with a rough Hessian, until this little is left to gain.
_ROUGH_STEPS, _NEAR = 10, 1e-7


class Sandwich(NamedTuple):
    """A covariance from the residuals. Its df are the patients less the predictors of each."""

    covariance: Array
    df: Array

    @classmethod
    def of(cls, influence: Array, regressors: Array, used: Array) -> "Sandwich":
        """From each patient's `influence` (replicate, coefficient, patient) on the coefficients."""
        spanned = invert(cross_products(regressors, used)).kept.sum(axis=1)
        return cls(influence @ influence.mT, used.sum(axis=1) - spanned)


@dataclass
class RemlFit:
    """The estimates in each replicate, with what inference needs."""

    model: Model
    data: Patterns
    converged: Array
    deviance: Array
    beta: Array
    phi: Array  # the covariance of beta if theta were known
    information: Array
    sensitivity: Array
    theta: Array
    theta_covariance: Array

    def estimate(
        self, contrasts: Array, kenward_roger: bool = False, sandwich: Sandwich | None = None
    ) -> Estimate:
        """Test each row of `contrasts`, with Satterthwaite's degrees of freedom.

        For a single contrast, Kenward and Roger's degrees of freedom are the same.
        """
        variance = quadratic_form(contrasts, self.phi)
        slopes = quadratic_form((contrasts @ self.phi)[:, None], self.sensitivity).mT
        uncertainty = quadratic_form(slopes, self.theta_covariance)
        df = 2 * variance**2 / np.where(uncertainty > 0, uncertainty, np.nan)
        if sandwich:
            variance, df[:] = quadratic_form(contrasts, sandwich.covariance), sandwich.df[:, None]
        elif kenward_roger:
            variance = variance + 2 * self._inflation(contrasts @ self.phi)
        usable = self.converged[:, None] & estimable(contrasts, self.phi, self.information)
        se = np.sqrt(np.maximum(variance, 0))
        return Estimate(*map(per_arm, (np.matvec(contrasts, self.beta), se, df, usable)))

    def sandwich(self, regressors: Array, outcomes: Array) -> Sandwich:
        """SAS's EMPIRICAL covariance of beta, for the arrays that `by_visits_seen` was given."""
        seen, bits = ~np.isnan(outcomes), 2 ** np.arange(outcomes.shape[1])
        residuals = zero_filled(
            outcomes - np.tensordot(self.beta, self.model.mean, (1, 2)) @ regressors
        )
        pattern = np.searchsorted(self.data.seen[0] @ bits, bits @ seen)
        weight = Likelihood(self.model, self.data, self.theta).weight
        replicate = np.arange(len(seen))[:, None]
        scores = np.zeros((len(seen), self.beta.shape[1], seen.shape[2]))
        for visit, mean in enumerate(self.model.mean):
            weighted_residual = np.vecdot(weight[replicate, pattern, visit], residuals.mT)
            scores += mean.T @ regressors * weighted_residual[:, None]
        return Sandwich.of(self.phi @ scores, regressors, seen.sum(axis=1) > 0)

    def _inflation(self, rows: Array) -> Array:
        """Kenward and Roger's term in its linear form, as SAS has for TYPE=UN."""
        weights, pulled = self.theta_covariance, rows[:, None] @ self.sensitivity
        q = Likelihood(self.model, self.data, self.theta).second_sensitivity(weights)
        weighted = (weights @ pulled.reshape(*weights.shape[:2], -1)).reshape(pulled.shape)
        return quadratic_form(rows, q) - np.vecdot(pulled @ self.phi[:, None], weighted).sum(axis=1)


def fit_reml(model: Model, data: Patterns) -> RemlFit:
    """Maximise the restricted likelihood by Newton's method; each replicate stops when done."""
    covariance = model.covariance
    observations = np.vecdot(data.count, data.seen.sum(axis=2))
    mean_square = np.einsum("rgaa->r", data.yy) / np.maximum(observations, 1)
    parameters = _start(model, data, mean_square)
    fit = _blank_fit(model, data)
    step = np.zeros_like(parameters)
    active, last_gain = np.flatnonzero(mean_square > 0), np.full(len(mean_square), np.inf)
    for steps in range(_MOST_STEPS):
        if not active.size:
            break
        tried = parameters[active] + step[active]
        point = Likelihood(model, data.take(active), covariance.theta(tried))
        rough = point.is_large and steps < _ROUGH_STEPS and last_gain[active].min() > _NEAR
        newton = _newton(point, tried, rough)

        # A step that made the fit worse is halved and tried again.
        better = point.deviance < fit.deviance[active] + _ROUNDING
        moved = active[better]
        step[active] /= 2
        parameters[moved], step[moved] = tried[better], covariance.shortened(newton.step[better])
        _record(fit, moved, point, newton, better)

        # If an outcome has no variance left, the likelihood has no maximum.
        collapsed = better & (point.precision * mean_square[active] > 1 / ALIASED)
        stalled = (newton.gain < _STALLED) & (newton.gain >= last_gain[active])
        last_gain[active] = newton.gain
        if not rough:
            fit.converged[active] = better & ~collapsed & ((newton.gain < _TOLERANCE) | stalled)
        active = active[~(fit.converged[active] | collapsed | np.isinf(fit.deviance[active]))]
    return fit


class _Newton(NamedTuple):
    step: Array
    gain: Array  # twice the fall in deviance that the step promises
    theta_covariance: Array
    sensitivity: Array | None  # None after a rough step


def _newton(point: Likelihood, parameters: Array, rough: bool) -> _Newton:
    """Newton's step in the search parameters, turned downhill if the Hessian is not positive."""
    sensitivity = None if rough else point.sensitivity()
    jacobian, gradient, hessian = point.covariance.chain_rule(
        parameters, point.gradient(), point.hessian(sensitivity)
    )
    inverse, _, kept = invert(hessian)
    if not kept.all():
        inverse = invert(positive_definite(hessian)).matrix
    step = -np.matvec(inverse, gradient)
    theta_covariance = 2 * jacobian @ inverse @ jacobian.mT
    return _Newton(step, -np.vecdot(gradient, step), theta_covariance, sensitivity)


def _record(fit: RemlFit, rows: Array, point: Likelihood, newton: _Newton, better: Array) -> None:
    """Copy the `better` replicates of a point into these `rows` of the fit."""
    fit.deviance[rows] = point.deviance[better]
    fit.beta[rows] = point.beta[better]
    fit.phi[rows] = point.phi[better]
    fit.information[rows] = point.information[better]
    fit.theta[rows] = point.theta[better]
    fit.theta_covariance[rows] = newton.theta_covariance[better]
    if newton.sensitivity is not None:
        fit.sensitivity[rows] = newton.sensitivity[better]


def _start(model: Model, data: Patterns, mean_square: Array) -> Array:
    """Fisher scoring from uncorrelated terms; it is exact at once for balanced data."""
    covariance = model.covariance
    theta = mean_square[:, None] * (covariance.rows == covariance.columns)
    for _ in range(_SCORING_STEPS):
        point = Likelihood(model, data, theta)
        step = np.matvec(invert(point.scoring_matrix()).matrix, point.gradient())
        parameters = covariance.search_parameters(theta - step)
        theta = covariance.theta(parameters)
    return parameters


def _blank_fit(model: Model, data: Patterns) -> RemlFit:
    replicates, betas, thetas = len(data.count), model.mean.shape[-1], len(model.covariance.basis)
    return RemlFit(
        model,
        data,
        converged=np.zeros(replicates, dtype=bool),
        deviance=np.full(replicates, np.inf),
        beta=np.zeros((replicates, betas)),
        phi=np.zeros((replicates, betas, betas)),
        information=np.zeros((replicates, betas, betas)),
        sensitivity=np.zeros((replicates, thetas, betas, betas)),
        theta=np.zeros((replicates, thetas)),
        theta_covariance=np.zeros((replicates, thetas, thetas)),
    )
