"""The pieces of a network: stations, arrivals, arcs, products and scenarios."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, model_serializer, model_validator

from engine import limits
from engine.model.distributions import Family, family
from engine.model.fields import Amount, Name, Number, Part, Positive, Probability, Scv, Whole

__all__ = [
    "Arc",
    "Arrival",
    "Breakdowns",
    "Change",
    "Parameter",
    "Product",
    "Scenario",
    "Service",
    "Station",
    "Step",
]

NamedDistribution = Literal["gamma", "lognormal"]


class Service(Part):
    """A service time, by its mean and squared coefficient of variation (SCV)."""

    mean: Positive
    scv: Scv = 1.0
    distribution: NamedDistribution | None = None

    @property
    def family(self) -> Family:
        return family(self.scv, self.distribution)


class Breakdowns(Part):
    """Exponential failures, counted in busy time, and exponential repairs; work then resumes."""

    mean_uptime: Positive
    mean_repair: Amount


def _server_count(value: Any) -> int | str:
    if value == "infinite":
        return "infinite"
    try:
        count = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        count = math.nan
    if not (count.is_integer() and 1 <= count <= limits.MAX_SERVERS):
        raise ValueError(f'must be a whole number from 1 to {limits.MAX_SERVERS:,}, or "infinite"')
    return int(count)


class Station(Part):
    """Identical servers with one first-come, first-served queue."""

    name: Name
    servers: Annotated[int | Literal["infinite"], PlainValidator(_server_count)] = 1
    service: Service
    capacity: Annotated[Whole, Field(ge=1, le=limits.MAX_CAPACITY)] | None = None
    when_full: Literal["block", "lose"] = "block"
    breakdowns: Breakdowns | None = None
    server_cost: Amount = 1.0
    position: tuple[Number, Number] | None = None

    @model_validator(mode="after")
    def _room_for_servers(self) -> "Station":
        if self.capacity is None:
            return self
        if self.servers == "infinite":
            raise ValueError(
                "has infinite servers, so it cannot have a capacity. "
                f"Remove the capacity, or give it {self.capacity} servers"
            )
        if self.capacity < self.servers:
            raise ValueError(
                f"has a capacity of {self.capacity} but {self.servers} servers. Capacity counts the places "
                f"in service too, so make it at least {self.servers}"
            )
        return self

    @property
    def can_fail(self) -> bool:
        return self.breakdowns is not None and self.breakdowns.mean_repair > 0

    @property
    def is_exponential(self) -> bool:
        """Whether a job holds its server for an exponential time."""
        return self.service.family == "exponential" and not self.can_fail

    @property
    def effective_service(self) -> tuple[float, float]:
        """Mean and SCV of the time that a job holds its server, repairs included.

        A service of length S suffers a Poisson number of failures, of mean S / uptime.
        """
        mean, scv = self.service.mean, self.service.scv
        if self.breakdowns is None:
            return mean, scv
        uptime, repair = self.breakdowns.mean_uptime, self.breakdowns.mean_repair
        stretched = mean * (1 + repair / uptime)
        return stretched, scv + 2 * mean / uptime * (repair / stretched) ** 2


class Arrival(Part):
    """A renewal stream of jobs from outside."""

    to: Name
    rate: Amount
    scv: Scv = 1.0
    distribution: NamedDistribution | None = None

    @property
    def family(self) -> Family:
        return family(self.scv, self.distribution)


class Arc(Part):
    """The chance that a job leaving `source` (`from` in files) goes to `to` next."""

    source: Name = Field(alias="from")
    to: Name
    probability: Probability


class Step(Part):
    """One visit on a product's route, optional if `probability` is below 1."""

    station: Name
    probability: Probability = 1.0

    @model_serializer
    def _bare_name_unless_optional(self) -> str | dict[str, Any]:
        if self.probability == 1:
            return self.station
        return {"station": self.station, "probability": self.probability}


def _step_from_name(value: Any) -> Any:
    return {"station": value} if isinstance(value, str | int) else value


class Product(Part):
    """A kind of job in a closed network. Shares count relative to their sum."""

    name: Name
    share: Amount
    route: tuple[Annotated[Step, BeforeValidator(_step_from_name)], ...]


Parameter = Literal[
    "demand",
    "population",
    "arrival_rate",
    "arrival_scv",
    "service_mean",
    "service_scv",
    "servers",
    "capacity",
    "mean_uptime",
    "mean_repair",
    "routing",
]


class Change(Part):
    """One parameter set to `value`.

    `demand` is a factor on every arrival rate. It and `population` name no station; `routing` names
    the arc from `station` to `to`; every other parameter names a station.
    """

    parameter: Parameter
    station: Name | None = None
    to: Name | None = None
    value: Amount


class Scenario(Part):
    """A named what-if: changes to the network that it is saved with."""

    name: Name
    changes: tuple[Change, ...] = ()
