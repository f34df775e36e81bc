"""The demo's language: questions about the weather. lexicon.txt, beside this file, has all their words."""

import random
import re

_GRAMMAR = {
    "query": (
        "what is the {measure} in {city} {when}",
        "what will the {measure} be {when} in {city}",
        "{ask} the {measure} for {city}",
        "{ask} the {measure} for {when}",
        "will it {fall} in {city} {when}",
        "is it going to {fall} {when}",
        "will it be {state} {when}",
        "is it {state} in {city}",
        "how {degree} will it get in {city} {when}",
        "do i need {gear} {when}",
        "should i bring {gear} to {city}",
        "are there any {hazard} warnings near {city}",
        "will it {cross} {number} degrees {when}",
        "when does the sun {move} in {city}",
    ),
    "ask": ("tell me", "show me", "give me", "please check", "i would like"),
    "measure": (
        "weather",
        "forecast",
        "temperature",
        "humidity",
        "pressure",
        "wind speed",
        "chance of {fall}",
    ),
    "city": (
        *("boston", "chicago", "denver", "seattle", "dallas", "miami", "houston", "phoenix", "atlanta"),
        *("detroit", "portland", "new york", "london", "paris", "tokyo", "sydney"),
    ),
    "when": (
        "today",
        "tonight",
        "tomorrow",
        "this {part}",
        "tomorrow {part}",
        "next week",
        "on {day}",
        "{day} {part}",
    ),
    "part": ("morning", "afternoon", "evening"),
    "day": ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    "fall": ("rain", "snow", "hail"),
    "state": ("sunny", "cloudy", "foggy", "dry", "{degree}", "{degree}"),
    "degree": ("hot", "cold", "warm", "windy"),
    "gear": ("an umbrella", "a jacket", "a coat", "boots"),
    "hazard": ("storm", "flood", "frost"),
    "cross": ("reach", "stay above", "drop below"),
    "number": ("ten", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"),
    "move": ("rise", "set"),
}


def draw_query(generator: random.Random, symbol: str = "query") -> str:
    template = generator.choice(_GRAMMAR[symbol])
    return re.sub(r"\{(\w+)\}", lambda slot: draw_query(generator, slot[1]), template)
