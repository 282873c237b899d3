"""Errors and warnings, as plain data and as text with a caret."""

from __future__ import annotations

from typing import Any

from gr1hw.errors import (
    Gr1Error,
    LimitReached,
    Location,
    NotRobust,
    SpecError,
    ToolMissing,
    Unrealizable,
)

_KINDS = {
    SpecError: "bad_input",
    Unrealizable: "unrealizable",
    NotRobust: "not_robust",
    LimitReached: "limit",
    ToolMissing: "tool_missing",
}
_WIDTH = 100  # of the quoted part of a line


def place(location: Location | None) -> dict[str, Any] | None:
    if location is None:
        return None
    return {
        "file": location.file,
        "line": location.line,
        "column": location.column,
        "text": location.text,
    }


def notice(cause: str, location: Location | None = None, hint: str = "") -> dict[str, Any]:
    return {"cause": cause, "location": place(location), "hint": hint}


def of_error(error: Gr1Error) -> dict[str, Any]:
    kinds = (name for kind, name in _KINDS.items() if isinstance(error, kind))
    name = next(kinds, getattr(error, "kind", "check_failed"))
    return {"kind": name, **notice(error.cause, error.location, error.hint)}


def as_text(severity: str, notice: dict[str, Any]) -> str:
    at = notice["location"]
    where = f"{at['file']}:{at['line']}:{at['column']}" if at else "gr1hw"
    lines = [f"{where}: {severity}: {notice['cause']}"]
    if at and at["text"].strip():
        lines += _quote(at["text"], at["column"])
    if notice["hint"]:
        lines.append(f"  hint: {notice['hint']}")
    return "\n".join(lines)


def _quote(line: str, column: int) -> list[str]:
    """The part of `line` around `column`, and a caret under that column."""
    from unicodedata import combining, east_asian_width

    before, after = line[: column - 1], line[column - 1 :]
    if len(line) > _WIDTH:
        if len(before) > _WIDTH // 2:
            before = "..." + before[-_WIDTH // 2 :]
        if len(before) + len(after) > _WIDTH:
            after = after[: _WIDTH - len(before)] + "..."
    before, after = before.replace("\t", " "), after.replace("\t", " ")
    cells = sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in before)
    return [f"    {before}{after}".rstrip(), "    " + " " * cells + "^"]
