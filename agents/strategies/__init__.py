"""The built-in strategies. The first line of each one's docstring describes it to users."""

from ..strategy import AnyStrategy
from .best_response import BestResponse
from .clairvoyant import Clairvoyant
from .delegate import Delegate
from .epsilon_greedy import EpsilonGreedy
from .exp3 import Exp3
from .fictitious_play import FictitiousPlay
from .hedge import Hedge
from .pacing import Pacing
from .policy_gradient import PolicyGradient
from .q_learning import QLearning
from .random_factor import RandomFactor
from .regret_matching import RegretMatching
from .shade import Shade
from .truthful import Truthful
from .ucb import Ucb

BUILT_IN: dict[str, type[AnyStrategy]] = {
    "truthful": Truthful,
    "shade": Shade,
    "random": RandomFactor,
    "pacing": Pacing,
    "epsilon-greedy": EpsilonGreedy,
    "ucb": Ucb,
    "exp3": Exp3,
    "q-learning": QLearning,
    "policy-gradient": PolicyGradient,
    "hedge": Hedge,
    "regret-matching": RegretMatching,
    "fictitious-play": FictitiousPlay,
    "best-response": BestResponse,
    "clairvoyant": Clairvoyant,
    "delegate": Delegate,
}
