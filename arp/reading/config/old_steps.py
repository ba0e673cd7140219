"""The migration of a step of an exercise that the page saved before version 0.2.0.

Such a file began with a comment that held an `ambroute replan` command. Its options become the
`step` key, and an inject for each delay and position.
"""

import re
import shlex
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from arp.errors import refusal

_COMMAND = re.compile(r"(?m)^# A step of an exercise: ambroute replan (.*)\n?")


def with_step_key(text: str, path: Path) -> str:
    """The text of a scenario file in today's form. Any other than an old step is unchanged."""
    if (command := _COMMAND.search(text)) is None:
        return text
    try:
        _, follows, *words = shlex.split(command[1])
        options = list(zip(words[::2], words[1::2], strict=True))
        [at_min] = (float(value) for option, value in options if option == "--at")
        news = [_inject(*option) for option in options if option[0] in ("--late", "--position")]
        document = tomlkit.parse(_COMMAND.sub("", text))
    except (ValueError, TOMLKitError):
        message = "is a step of an exercise that cannot be read"
        raise refusal(path, message, "Mend it, or delete its first line.") from None
    document["step"] = {"at_min": at_min, "follows": follows}
    for inject in news:
        document.setdefault("injects", tomlkit.aot()).append({"at": at_min, **inject})
    return tomlkit.dumps(document)


def _inject(option: str, value: str) -> dict[str, Any]:
    id_, text = value.split("=", 1)
    if option == "--late":
        return {"delay": id_, "minutes": float(text)}
    if where := re.fullmatch(r"([-+.\de]+),([-+.\de]+)", text):
        return {"position": id_, "lat": float(where[1]), "lon": float(where[2])}
    return {"position": id_, "place": text}
