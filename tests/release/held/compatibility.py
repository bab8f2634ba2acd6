"""Whether an interface still serves every program that was written for a released one."""

# Lists in an entry that may gain items. Any other field must stay as it is.
_MAY_GROW = ("arguments", "bases", "choices", "keyword on", "names", "takes")

_BY_POSITION = ("positional_only", "positional_or_keyword", "var_positional")
_VARIABLE = ("var_positional", "var_keyword")


def breaks(released, current):
    """A line for each change that could stop such a program, or change what it does."""
    lines = []
    for key, old in released.items():
        if key not in current:
            lines.append(f"{key}: is gone")
        else:
            lines += [f"{key}: {line}" for line in _entry_breaks(old, current[key])]
    return lines


def _entry_breaks(old, new):
    if old["kind"] != new["kind"]:
        return [f"kind was {old['kind']}, is {new['kind']}"]
    lines = []
    if old["kind"] == "argument" and "choices" in new and "choices" not in old:
        lines.append("now takes only some values")
    for field, was in old.items():
        now = new.get(field)
        if field == "parameters":
            lines += _parameter_breaks(was, now)
        elif field == "requires":
            lines += [f"now requires {name}" for name in now if name not in was]
        elif field in _MAY_GROW:
            lines += [f"{field} lost {item}" for item in was if item not in (now or ())]
        elif was != now:
            lines.append(f"{field} was {was}, is {now}")
    return lines


def _parameter_breaks(released, current):
    old, new = _by_name(released), _by_name(current)
    lines = []
    for name, (place, kind, default) in old.items():
        if name not in new:
            lines.append(f"lost the parameter {name}")
            continue
        new_place, new_kind, new_default = new[name]
        if new_kind not in (kind, "positional_or_keyword"):
            lines.append(f"{name} was {kind}, is {new_kind}")
        elif kind in _BY_POSITION and new_place != place:
            lines.append(f"{name} was parameter {place}, is {new_place}")
        if default is not None and new_default != default:
            lines.append(f"the default of {name} was {default}, is {new_default or 'gone'}")
    for name, (_, kind, default) in new.items():
        if name not in old and default is None and kind not in _VARIABLE:
            lines.append(f"now requires {name}")
    return lines


def _by_name(parameters):
    """The place, kind and default of each. No caller writes the name of *args or **keywords."""
    stars = {"var_positional": "*", "var_keyword": "**"}
    found = {}
    for place, (name, kind, *default) in enumerate(parameters, 1):
        found[stars.get(kind, name)] = (place, kind, default[0] if default else None)
    return found
