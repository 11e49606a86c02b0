"""The Clean panel."""

CLASSES = ()
