"""The config's tables that say how a recording is read, and how its samples are checked."""

from typing import Annotated, Literal

from pydantic import Field

from flightloads.config.fields import Hertz, Level, Whole
from flightloads.config.toml_file import Table


class TableSettings(Table):
    """Each key settles something that a table can leave open."""

    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1)] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    header_line: Annotated[Whole, Field(ge=0)] | None = None  # 0: there is none
    sheet: str | None = None
    time: str | None = None
    rate: Hertz | None = None


class Arinc717(Table):
    pass


class Quality(Table):
    enabled: bool = True


class QualityKeys(Table):
    """Those of one channel."""

    valid_range: tuple[Level, Level] | None = None
