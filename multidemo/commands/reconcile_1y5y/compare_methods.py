"""A short and a long table side by side: what each method makes of one, against the other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multidemo.commands.reconcile_1y5y.transition_matrices import TransitionMatrices, common_axes
from multidemo.engine.core.arrays import FloatArray, IntArray, diagonal, ratio
from multidemo.engine.flows.mover_stayer import (
    LEAST_ALPHA,
    Spectrum,
    cell_residuals,
    fit_parameters,
    repaired,
    root_residuals,
)
from multidemo.errors import NoSolutionError
from multidemo.log import Log
from multidemo.progress import track

BRITISH_K = 0.0105


@dataclass(frozen=True)
class Parameters:
    """For each group of a table."""

    alpha: FloatArray
    k: FloatArray


class Converter:
    """One table, over other spans."""

    def __init__(self, table: TransitionMatrices) -> None:
        self.table = table

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.table.groups, self.table.years)

    def constant(self, alpha: float, k: float, *, by_schedule: bool = False) -> Parameters:
        profile = self.profile if by_schedule else np.ones(len(self.table.groups))
        return Parameters(np.minimum(alpha * profile, 1), np.full(len(profile), k))

    @cached_property
    def profile(self) -> FloatArray:
        """Each group's migration as a share of the mean over groups."""
        table = self.table
        moving = table.moved(table.groups).ravel()
        observed = table.weights.any(1)
        return np.maximum(ratio(moving, moving[observed].mean(), 1), 1e-3)

    @cached_property
    def least_alphas(self) -> FloatArray:
        """With stayers who never move, the movers must be at least this share."""
        return np.asarray(1 - self.spectrum.roots.real.min(1))

    def raw(self, years: float, parameters: Parameters | None) -> FloatArray:
        """The matrices over `years` before any repair; with no parameters, by multiplying."""
        groups, times = self.table.groups, years / self.table.years
        if parameters is None:
            return np.eye(groups.shape[-1]) * (1 - times) + groups * times
        if times % 1 == 0 and (parameters.alpha == 1).all():
            return np.linalg.matrix_power(groups, int(times))
        return self.spectrum.rebuilt(
            self.spectrum.roots_over(years, parameters.alpha, parameters.k)
        )


class Pair:
    def __init__(self, short: Converter, long: TransitionMatrices, log: Log) -> None:
        self.short, self.log = short, log
        self.axes = common_axes(short.table, long)
        self.long = long.merged(self.axes)
        self.parents: IntArray = short.table.parents(self.axes)
        self.shares = short.table.shares_of(self.axes)
        self.observed = self.long.weights * (short.table.merged(self.axes).weights > 0)
        self.sources = f"{short.table.source} and {long.source}"
        if not short.table.counted and np.bincount(self.parents + 1)[1:].max() > 1:
            log.note(
                f"The groups of {short.table.source} count equally against {long.source}; "
                "--population weights them."
            )

    def as_long(self, matrices: FloatArray) -> FloatArray:
        """Matrices of the short table's groups, merged into those of the long one."""
        merged = np.zeros(self.long.groups.shape)
        for parent, matrix, share in zip(self.parents, matrices, self.shares, strict=True):
            merged[parent] += matrix * share[:, None]
        return merged

    def moves(self, matrices: FloatArray) -> FloatArray:
        """The movers that matrices in the long table's groups imply, among its people."""
        return matrices * self.observed[..., None] * (1 - np.eye(matrices.shape[-1]))

    def score(self, parameters: Parameters | None) -> tuple[float, float]:
        """The mean percentage error over moves, and the estimated moves over the observed."""
        raw = self.short.raw(self.long.years, parameters)
        estimated, observed = (
            self.moves(self.as_long(repaired(raw)[0])),
            self.moves(self.long.groups),
        )
        return float(100 * np.abs(estimated - observed).sum() / observed.sum()), float(
            estimated.sum() / observed.sum()
        )

    def impossibility(self) -> NoSolutionError | None:
        """Whoever the movers are, long-term migration lies between short-term and Markov's."""
        short, long = self.short.table, self.long
        people = self.observed.sum()
        observed, once = (
            self.moves(each).sum() / people for each in (long.groups, self.as_long(short.groups))
        )
        markov = (
            self.moves(self.as_long(self.short.raw(long.years, self.short.constant(1, 1)))).sum()
            / people
        )
        moved = f"{observed:.2%} of people have moved after {long.years:g} years"
        # Tables that cover about the same people can be compared flow by flow, too.
        own = short.merged(self.axes)
        alike = short.counted and long.counted and 0.5 < people / own.people.sum() < 2
        movers = (own.weights * (1 - diagonal(own.groups)) * (self.observed > 0)).sum()
        if not observed > once * (1 - 1e-9):
            cause = f"{moved}, fewer than the {once:.2%} who move in {short.years:g}"
        elif observed > markov * (1 + 1e-3):
            cause = (
                f"{moved}, more than the {markov:.2%} that even Markov's model gives, in which "
                "nobody moves more than others"
            )
        elif alike and observed * people < movers:
            cause = (
                f"{observed * people:,.0f} people have moved after {long.years:g} years, fewer "
                f"than the {movers:,.0f} who move in {short.years:g}"
            )
        else:
            return None
        return NoSolutionError(
            f"No mover model can explain {self.sources}: {cause}.",
            "Check that the two count the same people and the same kind of move, in similar years. "
            "Or convert one table alone, with --alpha and --k.",
        )

    def fitted(self, fit: str, alpha: float | None, k: float | None) -> Parameters:
        """The parameters that are not given."""
        by_schedule = fit == "schedule"
        usable = np.flatnonzero((self.parents >= 0) & (self.observed.sum(1) > 0)[self.parents])
        overall = self.short.constant(
            *self._fit(usable, by_schedule=by_schedule, alpha=alpha, k=k), by_schedule=by_schedule
        )
        if fit != "by-age":
            return overall
        if len(usable) < len(self.parents):
            self.log.note(
                f"Groups that {self.long.source} lacks take the parameters of all together."
            )
        for parent in track(np.unique(self.parents[usable]).tolist(), "Fitting"):
            groups = usable[self.parents[usable] == parent]
            overall.alpha[groups], overall.k[groups] = self._fit(
                groups, by_schedule=False, alpha=alpha, k=k
            )
        return overall

    def _fit(
        self, groups: IntArray, *, by_schedule: bool, alpha: float | None, k: float | None
    ) -> tuple[float, float]:
        parents, place = np.unique(self.parents[groups], return_inverse=True)
        observed, size = self.long.groups[parents], self.long.groups.shape[-1]
        if alpha is None and k is None and size == 2 and len(parents) == 1:
            self.log.warn(
                f"Two regions give one equation, too few for both alpha and k. k is held at "
                f"{BRITISH_K}, as in Britain; --k changes that."
            )
            k = BRITISH_K
        if alpha is not None and k is not None:
            return alpha, k
        spectrum, years = self.short.spectrum.part(groups), self.long.years
        complete = len(parents) == len(groups) and self.observed[parents].all()
        residuals = root_residuals(spectrum, observed[place], years) if complete else None
        if residuals is None:
            rows = np.sqrt(self.observed[parents] / self.observed.max())
            residuals = cell_residuals(spectrum, observed, years, place, self.shares[groups], rows)
        profile = self.short.profile[groups] if by_schedule else np.ones(len(groups))
        least = (
            (self.short.least_alphas[groups] / profile).max() * (1 + 1e-6)
            if k == 0
            else LEAST_ALPHA
        )
        return fit_parameters(residuals, profile, alpha, k, least)
