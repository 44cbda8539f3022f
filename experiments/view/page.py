"""Connect `page.html` with a `Tab`, through Solara."""

import json
from collections.abc import Callable
from typing import Any

import solara

from ..runner.planning.plan import Plan
from .tab import Tab

# The server adds its reader of the scenario, since Solara passes `Page` nothing.
served = list[Callable[[], Plan]]()


@solara.component_vue("page.html")
def Template(shown_json: str, menus_json: str, network_json: str, event_request: Any) -> None:
    """Users' names reach it only as the text of elements, never as Markdown or HTML."""


@solara.component
def Page() -> None:
    tab = solara.use_memo(lambda: Tab(served[-1]), [])
    answer, show = solara.use_state(solara.use_memo(lambda: tab.answer("reset"), []))
    solara.use_effect(lambda: tab.close, [])  # when the tab is forgotten
    solara.Title(answer["shown"]["title"])
    # Solara sends only the parts that have changed. As text, Vue need not watch each station.
    parts = {f"{name}_json": json.dumps(part) for name, part in answer.items()}
    Template(**parts, event_request=lambda request: show(tab.answer(**request)))


Layout = solara.Div  # in place of Solara's own, which has a bar and a drawer
