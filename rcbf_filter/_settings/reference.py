"""Write docs/settings.md's table: python -m rcbf_filter._settings.reference"""

from pathlib import Path

from rcbf_filter._settings.schema import KEYS, Key

MARK = "<!-- Generated from the schema by: python -m rcbf_filter._settings.reference -->\n"


def _row(key: Key) -> str:
    default = "" if key.default in (None, "") else f"`{key.default}`"
    default = "**required**" if key.required else default
    choices = f" One of {', '.join(f'`{c}`' for c in key.choices)}." if key.choices else ""
    return f"| `{key.name}` | {default.lower()} | {key.description}{choices} |\n"


def with_table(page: str) -> str:
    head = "\n| Key | Default | Meaning |\n|---|---|---|\n"
    return page.partition(MARK)[0] + MARK + head + "".join(map(_row, KEYS.values()))


if __name__ == "__main__":
    path = Path("docs/settings.md")
    path.write_text(with_table(path.read_text(encoding="utf-8")), encoding="utf-8")
