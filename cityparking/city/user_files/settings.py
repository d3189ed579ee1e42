"""The constants for reading users' slots and goals."""

from dataclasses import dataclass, fields

from cityparking.support.checks import amount


@dataclass(frozen=True, kw_only=True)
class UserFileSettings:
    """How the rows of a user's file become slots and goals.

    Attributes:
        farthest_from_street: Metres. A row farther than this from every street is left out, and counted.
        kerb_metres_per_slot: The length of a slot along a kerb line that has no capacity.
        lot_square_metres_per_slot: The area of a slot, aisles included, in an outline that has no capacity.
    """

    farthest_from_street: float = 100.0
    kerb_metres_per_slot: float = 5.2
    lot_square_metres_per_slot: float = 28.0

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, amount(field.name, getattr(self, field.name), positive=True))
