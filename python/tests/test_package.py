import typing

import numpy as np

import tbcircuits as tb
from tbcircuits import _native, _options


def test_the_typed_keywords_are_those_of_the_table():
    table, hints = dict(_native.Options.table()), typing.get_type_hints(tb.SolveOptions)
    assert list(hints) == [*table, "set", *_options.RunOptions.__annotations__]
    assert list(_options.RunOptions.__annotations__) == list(_options._RUNNER)
    for name, choices in table.items():
        assert f"\n{name}: " in tb.SolveOptions.__doc__.replace("    ", "")
        if choices:
            assert list(typing.get_args(typing.get_args(hints[name])[0])) == choices


def test_numbers_of_any_type_keep_their_digits():
    options = _native.Options(
        {"levels": np.int8(3), "tol": 1e-7 / 3, "max_time": np.float32(2), "estimate": np.True_}
    )
    assert (options.levels, options.tol, options.max_time) == (3, 1e-7 / 3, 2)
