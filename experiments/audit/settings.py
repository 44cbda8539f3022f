"""An audit's options, with their bounds and the combinations that are refused."""

from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationError

from ...mechanisms.base import Limits
from ...mechanisms.support import InputError, suggest
from .clearing.ledger import DEFAULT_TOLERANCE
from .evidence.records import Record
from .instances.cases import GRID_TOP, NETWORK_THREATS, PLUGIN_DRAWS, THREATS, Threat
from .instances.families import DEFAULT_MAX_STATIONS

_SECONDS = 30.0  # for each unit of effort and each channel
_MOST_IN_CONFLICT = 14  # by default, since many rules are slow on a large complete network
_UP_TO_1000 = "a whole number from 1 to 1,000"


class AuditSettings(Record):
    """The arguments of `audit`. A field's description is what an error asks for."""

    threat: Threat
    seed: int = Field(ge=0, description="a whole number from 0")
    # The search's effort, under the name that its flag and its stored key have. It is no money.
    budget: float = Field(
        1, ge=0.001, le=1e4, description="a multiple of the default, from 0.001 to 10,000"
    )
    max_stations: int = Field(
        DEFAULT_MAX_STATIONS, ge=2, le=2000, description="a whole number from 2 to 2,000"
    )
    tolerance: float = Field(
        DEFAULT_TOLERANCE, ge=1e-14, le=0.1, description="a number from 1e-14 to 0.1"
    )
    time_limit: float = Field(_SECONDS, ge=1e-3, description="seconds above 0, or inf")
    network: str | None = None
    channels: int = 1
    complete: bool = False
    exhaustive: bool = False
    max_bid: int = Field(GRID_TOP, ge=1, le=1000, description=_UP_TO_1000)
    draws: int = Field(PLUGIN_DRAWS, ge=1, le=1000, description=_UP_TO_1000)
    parameters: dict[str, Any] = Field(default_factory=dict)  # those that were set

    @classmethod
    def checked(cls, threat: str, channels: int = 1, **options: Any) -> Self:
        """From a user's arguments, of which None stands for the usual value."""
        if threat not in THREATS:
            raise InputError(f"Unknown threat {threat!r}. {suggest(threat, THREATS)}")
        given = {"threat": threat, "channels": Limits(channels=channels).channels}
        for key, value in options.items():
            if value is not None or cls.model_fields[key].is_required():
                given[key] = value.item() if isinstance(value, np.generic) else value
        try:
            settings = cls.model_validate(given, strict=True)
        except ValidationError as error:
            key = str(error.errors()[0]["loc"][0])
            wanted = cls.model_fields[key].description
            raise InputError(f"{key} is {given[key]!r}. Give {wanted}.") from None
        settings = cls.model_validate(settings.usual() | given)
        if refusal := settings.refusal():
            raise InputError(refusal)
        return settings

    def usual(self) -> dict[str, Any]:
        """The defaults that depend on the other options."""
        if self.exhaustive:
            return {"max_stations": 5 if self.threat == "station" else 4, "time_limit": 3600}
        seconds = _SECONDS * max(1, self.budget) * self.channels
        most = _MOST_IN_CONFLICT + self.channels - 1 if self.complete else DEFAULT_MAX_STATIONS
        return {"max_stations": most, "time_limit": seconds}

    def unusual(self) -> dict[str, Any]:
        """The options that a command must give to repeat this audit, but for the parameters."""
        usual = {key: field.default for key, field in AuditSettings.model_fields.items()}
        usual |= self.usual()
        return {key: value for key, value in self if value != usual[key] and key != "parameters"}

    def refusal(self) -> str | None:
        if self.channels >= self.max_stations:
            return f"For {self.channels} channels to run short, --max-stations must be higher."
        if self.exhaustive and (self.network is not None or self.budget != 1):
            return "An exhaustive audit takes no --network or --budget: it covers all graphs."
        if self.threat in NETWORK_THREATS and self.complete:
            return f"--complete needs a threat about bids: {self.threat} changes the network."
        if self.threat in NETWORK_THREATS and self.exhaustive:
            return (
                f"--exhaustive judges bids draw by draw, and the gain of {self.threat} is a mean "
                "over the draws. Raise --budget instead."
            )
        if self.complete and self.network is not None:
            return "--complete makes its own networks, so it takes no --network."
        if not self.exhaustive and (self.max_bid, self.draws) != (GRID_TOP, PLUGIN_DRAWS):
            return "--max-bid and --draws are for an exhaustive audit. Add --exhaustive."
        return None
