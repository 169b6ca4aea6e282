"""The subcommand that writes a saved result's files again."""

from pathlib import Path
from typing import Any

from platevem import api
from platevem.cli import text
from platevem.cli.arguments import mode_numbers
from platevem.cli.console import Answer, Console
from platevem.results.shown import shown_modes


def report(values: dict[str, Any], console: Console) -> Answer:
    path = Path(values["input"])
    result = api.load(path)
    folder = values.get("out", path if path.is_dir() else path.parent)
    is_chosen = "shapes" in values
    shapes = mode_numbers(values["shapes"], len(result.eigenvalues)) if is_chosen else None
    if shapes is not None:
        shapes = (shown_modes(len(result.eigenvalues), shapes) + 1).tolist()  # to read it twice
    written = []
    if "at" in values:  # first, as a sensor may be refused
        api.write_sensors(result, table := Path(folder) / "sensors.csv", values["at"])
        written.append(f"The shapes at the sensors are in {table}.")
    if "uff" in values:
        api.write_uff(result, values["uff"], values.get("at"), shapes=shapes)
        written.append(f"The universal file is {values['uff']}.")
    result.write_report(folder, shapes=shapes, title=values.get("title"))
    console.tell(f"The report is in {folder}.", *written)
    console.tell(*() if is_chosen else text.shapes_left_out(result, str(path)))
    return Answer(text.tables(result, result.seconds), result.as_dict())
