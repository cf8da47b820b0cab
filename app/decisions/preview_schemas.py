from pydantic import BaseModel, ConfigDict, Field

from app.decisions.schemas import Recommendation
from app.platform.fields import Change
from app.retail.rules.schemas import RulesIn, Skus
from app.retail.shelves.schemas import LeadTime, Slots
from app.retail.substitution_schemas import SubstitutionIn


class PreviewIn(Change):
    """An omitted field is as the shelf has it. Null stands for no `rules`, or no `substitution`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"slots": 3, "pin": ["E58"]}]})

    slots: Slots | None = None
    lead_time: LeadTime | None = None
    rules: RulesIn | None = None
    substitution: SubstitutionIn | None = None
    pin: Skus = Field([], description="Shown in the week being decided, on top of the rules.")
    drop: Skus = Field([], description="Left out of that week, on top of the rules.")


class Difference(BaseModel):
    """The preview, less the shelf's own recommendation."""

    expected_margin: float = Field(description="Negative where the change costs margin that week.")
    objective: float = Field(description="The same, with the value of learning.")
    added: list[str]
    removed: list[str]


class Preview(Recommendation):
    difference: Difference | None = Field(
        description="Null where the shelf has no recommendation for that week, as with another lead time."
    )
