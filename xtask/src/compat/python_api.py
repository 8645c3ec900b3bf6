"""Lists what breaks between two source trees of `tbcircuits`: python_api.py RELEASED CURRENT."""

import sys

import griffe


def main(released_folder: str, current_folder: str) -> int:
    released, current = load(released_folder), load(current_folder)
    faults = [
        breakage.explain()
        for breakage in griffe.find_breaking_changes(released, current)
        # The "value" is the text of an assignment such as `self.x = y`, which callers never see.
        if breakage.kind is not griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
    ]
    faults += [f"{name} is gone from __all__" for name in released.exports if name not in current.exports]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


def load(folder: str) -> griffe.Module:
    package = griffe.load(
        "tbcircuits", search_paths=[folder], allow_inspection=False, try_relative_path=False
    )
    # Public, though left out of `__all__`.
    for name in ["map", "__version__"]:
        if name in package.members:
            package.members[name].public = True
    close_keywords(package)
    return package


def close_keywords(item: griffe.Object) -> None:
    """Griffe assumes that `**options` takes over a removed keyword. Ours refuses unknown names."""
    if item.is_function:
        for parameter in item.parameters:
            if parameter.kind is griffe.ParameterKind.var_keyword:
                parameter.kind = griffe.ParameterKind.keyword_only
    for member in item.members.values():
        if not member.is_alias:
            close_keywords(member)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
