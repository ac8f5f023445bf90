"""An RBM in the orthant, and the exact ways to make it smaller."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

__all__ = ["Rbm"]

_Floats = NDArray[np.float64]
_Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Rbm:
    """W(t) = X(t) + R Y(t) ≥ 0, where X has drift μ and covariance Ω, and Y_j grows only while W_j = 0.

    R must be an M-matrix and R⁻¹μ negative, so that there is a stationary law. Ω may be singular.
    """

    drift: _Floats  # μ, (J,)
    covariance: _Floats  # Ω, (J, J)
    reflection: _Floats  # R, (J, J)

    def __len__(self) -> int:
        return len(self.drift)

    @cached_property
    def push_rates(self) -> _Floats:
        """γ = -R⁻¹μ, the long-run rate of each Y_j (27)."""
        return np.linalg.solve(self.reflection, -self.drift).astype(float)

    @cached_property
    def product_form_means(self) -> _Floats:
        """Ω_jj / (2 R_jj γ_j): the true means under skew symmetry, and those of the published reference."""
        return self.covariance.diagonal() / (2 * self.reflection.diagonal() * self.push_rates)

    @cached_property
    def bottleneck_means(self) -> _Floats:
        """Γ_jj / (2 M_jj γ_j), with M = R⁻¹ and Γ = MΩM': each mean if all the others stayed at zero."""
        inverse = np.linalg.inv(self.reflection)
        variances = np.maximum(((inverse @ self.covariance) * inverse).sum(axis=1), 0)
        return variances / (2 * inverse.diagonal() * self.push_rates)

    @cached_property
    def is_product_form(self) -> bool:
        """Whether Harrison and Williams's skew symmetry holds, so that the W_j are independent exponentials."""
        variances = self.covariance.diagonal()
        skew = self.reflection * (variances / self.reflection.diagonal())
        gap = np.abs(2 * self.covariance - skew - skew.T)
        return bool((gap <= 1e-10 * np.sqrt(np.outer(variances, variances))).all())

    @cached_property
    def upstream(self) -> NDArray[np.bool_]:
        """(J, J): row j marks j and all whose pushes reach it. Together they are an RBM in their own right."""
        return np.linalg.matrix_power(self.reflection != 0, len(self))

    def part(self, places: _Indices) -> "Rbm":
        """The RBM of some coordinates, which must include all that is upstream of them."""
        block = np.ix_(places, places)
        return Rbm(self.drift[places], self.covariance[block], self.reflection[block])

    def moving(self) -> tuple[_Indices, "Rbm"]:
        """The coordinates that ever leave zero, and their RBM.

        One with no variance and no upward drift stays at zero and passes on the pushes that it gets, so it
        drops out by a Schur complement.
        """
        drift, reflection = self.drift.copy(), self.reflection.copy()
        rounding = 1e-12 * np.abs(reflection) @ self.push_rates
        still = self.covariance.diagonal() <= 0
        kept = np.ones(len(self), dtype=bool)
        while (stuck := kept & still & (drift <= rounding)).any():
            place = stuck.argmax()
            passed = reflection[:, place] / reflection[place, place]
            drift -= passed * drift[place]
            reflection -= np.outer(passed, reflection[place])
            kept[place] = False
        places = np.flatnonzero(kept)
        return places, Rbm(drift, self.covariance, reflection).part(places)
