"""The Clean panel's settings."""


class CleaningSettings:
    pass


CLASSES = ()
