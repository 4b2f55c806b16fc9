"""Write docs/parameters.md from the models' own declarations."""

from pathlib import Path

from hivdash.models import all_models
from hivdash.scenarios import preset_values

TARGET = Path(__file__).parents[1] / "docs" / "parameters.md"


def text():
    lines = [
        "# Parameters",
        "",
        "Written by `scripts/write_parameters.py`. Defaults are from each model's first preset.",
        "Rates a year and horizons may be at most 10⁹, and other numbers at most 10¹⁵.",
    ]
    for name, model in all_models().items():
        defaults = preset_values(name, model.default_preset)
        presets = ", ".join(f"`{preset}`" for preset in model.presets)
        lines += ["", f"## `{name}`: {model.title}", "", f"Presets: {presets}.", ""]
        lines += ["| Key | Default | Unit | Allowed | Meaning |", "| --- | --- | --- | --- | --- |"]
        for key, each in model.by_key.items():
            value = f"{defaults[key]:.10g}" if isinstance(defaults[key], float) else defaults[key]
            shown = f"{'auto' if value is None else value}{' (assumed)' * each.assumed}"
            lines.append(f"| `{key}` | {shown} | {each.unit} | {each.allowed} | {each.help} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TARGET.write_text(text(), encoding="utf-8")
