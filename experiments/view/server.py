"""Serve the page to this machine alone, and contact no other."""

import os
import socket
import warnings
import webbrowser
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, distribution
from threading import Thread
from typing import Any

from ...mechanisms.support import InputError
from ..runner.planning.plan import Plan, make_plan
from ..runner.running import with_options
from ..scenarios.reading import ScenarioSpec, read_scenario

HOST, USUAL_PORT = "127.0.0.1", 8765
# Solara reads these when it is imported.
_SETTINGS = {
    "SOLARA_APP": f"{__package__}.page",
    "SOLARA_MODE": "production",  # any other calls its makers' site once
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",  # or it stores one in the home folder
    "SOLARA_ASSETS_PROXY": "true",  # the browser gets its scripts from us,
    "SOLARA_ASSETS_CDN": "nowhere:",  # and we from the installed package only
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "gospal",
    "SOLARA_KERNEL_CULL_TIMEOUT": "5m",  # then a tab that has lost its connection is forgotten
}


def serve(
    scenario: ScenarioSpec,
    network: str | None,
    settings: dict[str, Any],
    port: int | None,
    open_browser: bool,
    on_ready: Callable[[str], None],
    on_warning: Callable[[str], None],
) -> None:
    """Until interrupted. `network` and `settings` are as for `run`. `on_ready` gets the address."""

    def read_plan() -> Plan:
        source, _, _ = with_options(read_scenario(scenario), "view", settings, network=network)
        return make_plan(source)

    _require_extra()
    plan = read_plan()
    for warning in plan.warnings:
        on_warning(warning)
    with _listener(port) as listener:
        os.environ.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about embedding the page
        import uvicorn
        from solara.server.starlette import app

        from . import page
        from .live_market import Choices, LiveMarket

        LiveMarket(plan, Choices())  # fails here and not in the browser, and compiles what it needs
        page.served.append(read_plan)
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        on_ready(address)
        if open_browser:  # in a thread, since a text browser would wait for the page
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            _local_only(app), loop="asyncio", log_level="error", timeout_graceful_shutdown=1
        )
        uvicorn.Server(config).run([listener])


def _require_extra() -> None:
    try:
        for name in ("solara", "solara-assets"):
            distribution(name)
    except PackageNotFoundError:
        raise InputError(
            "The live page needs the extra view. In gospal's source folder, run: "
            'pip install ".[view]"'
        ) from None


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Choose another "
            "--port, or leave it out."
        ) from error


def _local_only(app: Any) -> Any:
    """Any site open in the browser can reach the loopback address. Solara would answer it."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        from starlette.responses import PlainTextResponse

        headers = {name: value.decode("latin-1") for name, value in scope.get("headers", ())}
        host = headers.get(b"host", "")
        is_ours = host.partition(":")[0] in (HOST, "localhost")
        is_ours &= headers.get(b"origin") in (None, f"http://{host}")
        if is_ours or scope["type"] == "lifespan":
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(f"Open this page at {HOST}.", 403)(scope, receive, send)

    return guarded
