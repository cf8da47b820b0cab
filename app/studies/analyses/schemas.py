from dataclasses import dataclass
from datetime import date
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from app.platform.fields import LONGEST_SEASON, Count, Input
from app.platform.notices import Notice, Warned
from core.shelf import ShelfState
from core.simulation.names import POLICY_NAMES, PolicyName

MOST_LEAD_TIMES = 16


class BoundRequest(Input):
    """The bound has no settings."""

    model_config = ConfigDict(json_schema_extra={"examples": [{}]})


class SimulationRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"policies": ["index", "greedy"], "replications": 1000}]}
    )

    policies: list[PolicyName] = Field(
        list(POLICY_NAMES),
        min_length=1,
        max_length=100,
        description="Differences are measured from the first.",
    )
    replications: Annotated[Count, Field(ge=1)] = Field(2000, description="The seasons to play.")
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = Field(0, description="The same seed, the same seasons.")
    lead_times: (
        Annotated[
            list[Annotated[Count, Field(ge=0, lt=LONGEST_SEASON)]],
            Field(min_length=1, max_length=MOST_LEAD_TIMES),
        ]
        | None
    ) = Field(None, description="By default the shelf's own.")

    def distinct_policies(self) -> list[PolicyName]:
        return list(dict.fromkeys(self.policies))

    def distinct_lead_times(self, own: int) -> list[int]:
        return list(dict.fromkeys(self.lead_times or [own]))


class BoundOrder(BaseModel):
    shelf_id: int


class SimulationOrder(BaseModel):
    shelf_id: int
    request: SimulationRequest


class BoundResult(Warned):
    shelf_id: int
    weeks: list[date] = Field(description="From the current week to the season's last.")
    upper_bound: float = Field(description="No policy can expect more margin over `weeks`.")
    per_week: float
    static: float = Field(description="The margin over `weeks` if nothing more is learned.")
    full_information: float = Field(description="The margin over `weeks` if every demand rate were known.")
    shelf_prices: list[float] = Field(
        description="What a slot is worth in each of `weeks`: 0 if it is committed or has room to spare."
    )
    convergence_gap: float = Field(description="How much lower other prices might bring `upper_bound`.")
    lead_time: int
    assumed_lead_time: int = Field(description="Shorter than `lead_time` where that had to be relaxed.")
    evaluations: int = Field(description="How many sets of prices were tried.")


class PolicyResult(BaseModel):
    policy: PolicyName
    lead_time: int
    per_week: float = Field(description="The mean margin a week.")
    standard_error: float | None = Field(description="Null after a single replication.")
    gap_to_bound: float | None = Field(description="The bound over `per_week`, less 1. Null with no margin.")
    difference: float = Field(description="`per_week` less the first policy's, at the same lead time.")
    difference_standard_error: float | None


class LeadTimeBound(BaseModel):
    lead_time: int
    assumed_lead_time: int
    per_week: float


class SimulatedShelf(BaseModel):
    slots: int
    lead_time: int
    policy: PolicyName
    version: str = Field(description="It changes with the shelf's settings, sales, commitments and products.")


class CommitmentsCost(BaseModel):
    """The results and bounds take committed weeks as given. This is the first policy without them."""

    weeks: int = Field(description="Those that are committed.")
    per_week: float = Field(description="The mean margin a week if it chose those weeks too.")
    cost: float = Field(description="That, less its margin a week with them. Negative where they gain.")


class SimulationResult(Warned):
    shelf_id: int
    weeks: list[date]
    replications: int
    seed: int
    results: list[PolicyResult] = Field(description="By lead time and then by policy, in the order asked.")
    bounds: list[LeadTimeBound]
    shelf: SimulatedShelf | None = Field(None, description="As it was. Null in a result that 0.1.0 stored.")
    commitments: CommitmentsCost | None = Field(
        None, description="At the lead time nearest the shelf's. Null without any."
    )


@dataclass(frozen=True)
class Subject:
    shelf_id: int
    weeks: list[date]
    state: ShelfState
    notices: list[Notice]
    shelf: SimulatedShelf
    trading_weeks: range
    """The store's, counted as in `state`, which takes the others to be committed without any product."""
