"""What output is worth, as project files and model files share it."""

from typing import Annotated

from pydantic import Field, model_validator

from .validation import Keys, Share

Above0 = Annotated[float, Field(gt=0)]


class MoneyKeys(Keys):
    currency: str | None = None
    value_per_part: Above0 | None = None
    hours_per_year: Annotated[float, Field(gt=0, le=8784)] | None = None
    payback_years: Above0 = 2.0
    demand: Above0 | None = None
    discount_rate: Share | None = None
    life_years: Annotated[float, Field(gt=0, le=100)] | None = None

    @model_validator(mode="after")
    def _can_be_counted(self) -> "MoneyKeys":
        if (self.discount_rate is None) != (self.life_years is None):
            raise ValueError("a net present value needs both discount_rate and life_years")
        for key in ("demand", "life_years") if self.value_per_part is None else ():
            if getattr(self, key) is not None:
                raise ValueError(f"{key} needs value_per_part, which is what one more part earns")
        return self
