"""A language model as a bidder, through any endpoint that speaks OpenAI's chat API.

It needs `pip install openai`, and OPENAI_BASE_URL and OPENAI_API_KEY in the environment.
"""

import os
import re

from gospal.agents import Strategy, recorded

RULES = (
    "You bid for a radio channel in a sealed auction, frame after frame. If you win, you earn its "
    "value minus the price."
)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?|\.\d+")


class LanguageModel(Strategy):
    """Asks a model for each station's bid, and tells it how that station last fared."""

    model: str
    rules: str = RULES  # say here how prices are set, if the model is to know
    attempts: int = 3  # at an answer that holds a number

    def start(self):
        self.news = {}

    async def bid(self, view):
        stations = zip(view.stations, view.values, strict=True)
        self.stations = view.stations
        return [await self.bid_for(station, value) for station, value in stations]

    async def bid_for(self, station, value):
        prompt = (
            f"{self.news.get(station, '')}The channel is now worth {value:.2f} to you. "
            "What do you bid? Answer with one number."
        )
        for attempt in range(self.attempts):
            if number := NUMBER.search(await self.ask(prompt, attempt)):
                return float(number[0].replace(",", ""))
        return 0  # it withdraws, since bidding the value would pass for an honest model

    def learn(self, feedback):
        outcomes = zip(self.stations, feedback.bids, feedback.wins, feedback.prices, strict=True)
        for station, bid, won, price in outcomes:
            outcome = f"won at a price of {price:.2f}" if won else "lost"
            self.news[station] = f"Last time you bid {bid:.2f} and {outcome}. "

    @recorded
    async def ask(self, prompt, attempt):
        """`attempt` makes a second try another question, which the record cannot answer."""
        from openai import AsyncOpenAI

        address, key = os.environ.get("OPENAI_BASE_URL"), os.environ.get("OPENAI_API_KEY")
        if not (address and key):
            raise ValueError("set OPENAI_BASE_URL and OPENAI_API_KEY")
        messages = [{"role": "system", "content": self.rules}, {"role": "user", "content": prompt}]
        async with AsyncOpenAI(base_url=address, api_key=key, max_retries=4, timeout=120) as client:
            answer = await client.chat.completions.create(model=self.model, messages=messages)
        return answer.choices[0].message.content or ""
