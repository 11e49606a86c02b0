import surface


def test_the_library_and_the_command_line_are_as_pinned():
    assert set(surface.of_core()) == surface.pinned("surface_core.txt")
