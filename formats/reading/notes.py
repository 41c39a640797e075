"""What a reader has to tell the user, collected while a file is read."""

from tcdesign.model.errors import InputError


class Notes:
    """What to tell the user about a file.

    `tell` adds a sentence to `how`, which says how the file was read. `warn` adds to `warnings`,
    which say what may be wrong.
    """

    def __init__(self, *warnings: str) -> None:
        self.how, self.warnings = list[str](), list(warnings)
        self.tell, self.warn = self.how.append, self.warnings.append
        self.has_responses = False
        """Whether the option `response` was given, and the layout has used it."""
        self.guessed_sides = False
        """Whether only a matrix's shape has decided which of its sides is the periods."""

    def doubt(self, message: str, *, refuse: bool) -> None:
        """Raise an `InputError` with the message if `refuse` is true, and otherwise warn."""
        if refuse:
            raise InputError(message)
        self.warn(message)
