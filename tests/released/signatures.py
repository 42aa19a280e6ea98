"""The public Python names and their parameters. Run it to print those of this checkout."""

import importlib
import inspect
import json
import sys


def parameters(function):
    """Each by name, with a leading * if it is keyword-only and a trailing = if it is optional."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in found
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def signatures(modules):
    found = {}
    for module in map(importlib.import_module, modules):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_ours = inspect.isclass(value) or inspect.isfunction(value)
            found[path] = parameters(value) if is_ours else []
            for base in value.__mro__ if inspect.isclass(value) else ():
                if base.__module__.split(".")[0] in ("berthd", "daemon", "planners"):
                    for member, part in vars(base).items():
                        if member[0] != "_" and not member.startswith("model_"):
                            is_method = inspect.isroutine(part)
                            own = parameters(getattr(value, member)) if is_method else []
                            found.setdefault(f"{path}.{member}", own)
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in signatures(sys.argv[1:]).items())
    print("{\n" + ",\n".join(rows) + "\n}")
