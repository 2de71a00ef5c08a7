"""What constructors accept, for editors and type checkers. Fields read back as plain numbers."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, SupportsFloat, SupportsIndex


class Quantity(Protocol):
    """A Pint quantity, from any registry."""

    @property
    def magnitude(self) -> Any: ...

    @property
    def units(self) -> Any: ...


Whole = SupportsIndex
Number = SupportsFloat
Amount = Number | str | Quantity  # in simulation units, or with a unit as in "900 pN nm"
Amounts = Iterable[Amount] | Quantity
Keys = Mapping[str, Any]  # a part, given by its keywords
