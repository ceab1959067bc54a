"""What is assumed of random travel times."""

import attrs

from colgen.core.settings import SettingsBase, choice, number

POLICIES = ("H1", "H2", "H3")
ESTIMATORS = ("simulation", "independent", "density")


@attrs.frozen(kw_only=True)
class Uncertainty(SettingsBase):
    """Travel times are independent, normal and positive, around the instance's own."""

    policy: str = choice(
        "H1",
        "Drivers keep to the timetable (H1), keep its waits (H2), or keep them when early (H3).",
        POLICIES,
    )
    deviation: float = number(0.1, "The standard deviation of a travel time, as a share of it.", most=1)
    ride_variance: str = choice(
        "sum",
        "In rho, a ride's variance is the sum of those at its ends, as in the thesis, or their difference.",
        ("sum", "difference"),
    )
    estimator: str = choice("simulation", "How robustness is estimated.", ESTIMATORS)
    replications: int = number(20_000, "Of each route, in a simulation.", least=1, most=10**6, whole=True)

    @property
    def ride_sign(self) -> float:
        return 1.0 if self.ride_variance == "sum" else -1.0

    @property
    def openings(self) -> float:
        """1 if a driver may start service before a window opens."""
        return float(self.policy != "H1")
