"""What a later release may change in a description from surface.py: it may only add what is optional."""


def breaks(first, now, path=""):
    """Yield a line for each thing that worked with `first`, and would not with `now`."""
    if isinstance(first, dict) and isinstance(now, dict):
        if "takes" in first and "choices" in now.keys() - first.keys():
            yield f"{path}: it now takes only {now['choices']}"
        for key, value in first.items():
            if key in now:
                yield from _RULES.get(key, breaks)(value, now[key], f"{path} > {key}" if path else key)
            elif key != "choices":  # then any value will do
                yield f"{path or 'top'}: {key} is gone"
    elif isinstance(first, list) and isinstance(now, list):
        yield from (f"{path}: {each} is gone" for each in first if each not in now)
    elif first != now:
        yield f"{path}: {first!r} became {now!r}"


def _positional(first, now, path):
    if now[: len(first)] != first:
        yield f"{path}: {first} became {now}"


def _required(first, now, path):
    """An entry "a or b" asks for one of them."""
    given = [set(entry.split(" or ")) for entry in first]
    for entry in now:
        if not any(each <= set(entry.split(" or ")) for each in given):
            yield f"{path}: {entry} is new"


_RULES = {"positional": _positional, "required": _required}
