"""Replies from outside the process, which are asked for once and then reused."""

import asyncio
import inspect
import json
import threading
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from ..mechanisms.support import InputError

Method = TypeVar("Method", bound=Callable[..., Any])
_SETTING = "_gospal_setting"  # an attribute of a strategy that is being played


class Replies:
    """Those of one replicate under one mechanism. A question and its reply are JSON text."""

    def __init__(self, **scope: Any) -> None:
        self.scope = scope  # what all its questions start with
        self.known: dict[str, str] = {}
        self.turns: dict[str, Any] = {}  # locks, or two that ask at once would both pay

    def keep(self, question: str, reply: str) -> None:
        self.known[question] = reply

    def serve(self, strategy: object, setting: Callable[[], dict[str, Any]]) -> None:
        """From now on keep that strategy's replies. `setting` says who is asking, and when."""
        vars(strategy)[_SETTING] = lambda: (self, self.scope | setting())


def recorded(method: Method) -> Method:
    """Keep what a strategy's method returns, plain or `async`, and reuse it.

    Its arguments and its result must be JSON. A reply is reused wherever the strategy, mechanism,
    point of the sweep, replicate, bidder, frame and arguments recur: in a rerun, after a resume,
    and when a result folder is repeated.
    """

    @wraps(method)
    def ask(*arguments: Any, **named: Any) -> Any:
        replies, question = _question(method, arguments, named)
        with replies.turns.setdefault(question, threading.Lock()):
            if question not in replies.known:
                replies.keep(question, _as_json(method(*arguments, **named), method, "returned"))
        return json.loads(replies.known[question])

    @wraps(method)
    async def ask_and_wait(*arguments: Any, **named: Any) -> Any:
        replies, question = _question(method, arguments, named)
        async with replies.turns.setdefault(question, asyncio.Lock()):
            if question not in replies.known:
                reply = await method(*arguments, **named)
                replies.keep(question, _as_json(reply, method, "returned"))
        return json.loads(replies.known[question])

    wrapper = ask_and_wait if inspect.iscoroutinefunction(method) else ask
    vars(wrapper)["is_recorded"] = True
    return cast(Method, wrapper)


def has_recorded_methods(cls: type) -> bool:
    members = (member for base in cls.__mro__ for member in vars(base).values())
    return any(inspect.isfunction(one) and hasattr(one, "is_recorded") for one in members)


def _question(method: Callable[..., Any], arguments: Any, named: Any) -> tuple[Replies, str]:
    call = inspect.signature(method).bind(*arguments, **named)
    call.apply_defaults()
    strategy, *given = call.arguments.values()
    if not hasattr(strategy, _SETTING):
        message = f"No market is playing the owner of {method.__name__}(), so no reply is kept."
        warnings.warn(message, RuntimeWarning, stacklevel=3)
        return Replies(), ""
    replies, setting = getattr(strategy, _SETTING)()
    asked = {"method": method.__name__, "arguments": json.loads(_as_json(given, method, "got"))}
    return replies, json.dumps(setting | asked, default=lambda other: type(other).__name__)


def _as_json(value: Any, method: Callable[..., Any], verb: str) -> str:
    try:
        return json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"the recorded method {method.__name__}() {verb} {value!r:.80}, which is not JSON. "
            "Use text, finite numbers, lists and dictionaries."
        ) from None
