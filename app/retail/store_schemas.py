from pydantic import BaseModel, ConfigDict, Field

from app.platform.fields import Input, Name


class Store(Input):
    store: Name
    cluster: Name | None = Field(None, description="With pooling, a store learns only from its own cluster.")


class StoresIn(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"stores": [{"store": "Porto", "cluster": "North"}, {"store": "Pop-up"}]}]
        }
    )

    stores: list[Store] = Field(max_length=100_000)


class StoresPosted(BaseModel):
    created: int
    updated: int
    unchanged: int
