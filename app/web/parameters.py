"""Query parameters that several pages take."""

from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator

from app.platform.fields import LONGEST_NAME, clean_text
from app.platform.paging import Paging

Words = Annotated[str, Query(max_length=LONGEST_NAME), AfterValidator(clean_text)]
"""Unlike a `Name`, it may be empty: forms send their empty fields too."""
PageNumber = Annotated[int, Query(ge=1)]

WHOLE_LIST = Paging(100_000)
