"""The subcommand that writes a saved result's files again."""

from pathlib import Path
from typing import Any

from platevem import api
from platevem.cli import text
from platevem.cli.arguments import mode_numbers
from platevem.cli.console import Answer, Console


def report(values: dict[str, Any], console: Console) -> Answer:
    path = Path(values["input"])
    result = api.load(path)
    folder = values.get("out", path if path.is_dir() else path.parent)
    is_chosen = "shapes" in values
    shapes = mode_numbers(values["shapes"], len(result.eigenvalues)) if is_chosen else None
    result.write_report(folder, shapes=shapes, title=values.get("title"))
    console.tell(f"The report is in {folder}.")
    console.tell(*() if is_chosen else text.shapes_left_out(result, str(path)))
    return Answer(text.tables(result, result.seconds), result.as_dict())
