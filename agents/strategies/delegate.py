from collections.abc import Mapping
from typing import Any

from ...mechanisms.support import InputError
from ..learning.factors import Factor
from ..strategy import AnyStrategy


class Delegate(AnyStrategy):
    """Hands the bidding to another strategy, and misstates its values to it.

    Kolumbus and Nisan (arXiv 2110.11855). The `agent` sees each value times `declares`, and all its
    feedback is worked out from those values. Utility and gain are measured on the true ones.
    """

    agent: Any = "hedge"
    declares: Factor = 1.0

    def check_parameters(self) -> None:
        if isinstance(self.agent, Mapping) and "name" not in self.agent:
            raise InputError('agent has no name. Give one, as in { name = "shade", factor = 0.5 }.')

    def named_agent(self) -> tuple[Any, dict[str, Any]]:
        """What to load, and with which parameters. The players then tell it the declared values."""
        parameters = dict(self.agent) if isinstance(self.agent, Mapping) else {"name": self.agent}
        return parameters.pop("name"), parameters
