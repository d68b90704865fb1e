"""The `[store]` table. It stands apart so that reading a configuration does not import SQLite."""

from dataclasses import dataclass
from typing import Annotated

from edge.core.settings import between


@dataclass(frozen=True)
class StoreSettings:
    enabled: bool = True
    keep_days: Annotated[float, between(0.001, 36500)] = 30.0
    max_mb: Annotated[float, between(1, 1e6)] = 500.0
