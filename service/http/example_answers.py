"""What each example is really answered with, for /docs. `make openapi` solves them again and stores them.

They are stored so that the API reference opens at once, and a test checks that they are still the answers.
"""

import asyncio
import json
from functools import cache
from pathlib import Path
from typing import Any

STORE = Path(__file__).with_suffix(".json")
SHOWN_ENTRIES = 3


@cache
def stored_answers() -> dict[str, list[Any]]:
    """By route, one for each example."""
    answers: dict[str, list[Any]] = json.loads(STORE.read_text(encoding="utf-8"))
    return answers


def shortened(node: Any) -> Any:
    """With the first few entries of each list, and six digits of each number."""
    if isinstance(node, dict):
        return {name: shortened(child) for name, child in node.items()}
    if isinstance(node, list):
        return [shortened(child) for child in node[:SHOWN_ENTRIES]]
    return float(f"{node:.6g}") if isinstance(node, float) else node


def example_bodies(document: dict[str, Any]) -> dict[str, list[bytes]]:
    """The body of each example in the OpenAPI document, for the routes that answer in JSON."""
    bodies = {}
    for route, methods in document["paths"].items():
        if "post" in methods and "application/json" in methods["post"]["responses"]["200"]["content"]:
            content = methods["post"]["requestBody"]["content"]
            if "text/csv" in content:
                bodies[route] = [content["text/csv"]["example"].encode()]
            else:
                examples = content["application/json"]["examples"].values()
                bodies[route] = [json.dumps(each["value"]).encode() for each in examples]
    return bodies


async def main() -> None:
    import httpx

    from service.app import create_app
    from service.settings import Settings

    app = create_app(Settings(api_keys=(), redis_url=None, deadline_seconds=600))
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://cedent") as client:
        answers = {
            route: [
                shortened((await client.post(route, content=body)).raise_for_status().json())
                for body in bodies
            ]
            for route, bodies in example_bodies(app.openapi()).items()
        }
    await app.state.engine.close()
    lines = ",\n".join(f"{json.dumps(route)}: {json.dumps(each)}" for route, each in answers.items())
    STORE.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    asyncio.run(main())
