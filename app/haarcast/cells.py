"""Values written for a spreadsheet to read."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def csv_cell(value: object) -> object:
    """Text that looks like a formula stays text, and what is missing is blank."""
    if isinstance(value, float):
        return value if value == value else ""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return csv_cell(" | ".join(value))
    return "" if value is None else value
