"""What a reader has to tell the user, collected while a file is read."""

from tcdesign.model.errors import InputError


class Notes:
    """What to tell the user: `how` the file was read, and `warnings` of what may be wrong."""

    def __init__(self, *warnings: str) -> None:
        self.how, self.warnings = list[str](), list(warnings)
        self.tell, self.warn = self.how.append, self.warnings.append
        self.has_responses = False
        """Whether the layout could use --response."""

    def doubt(self, message: str, *, refuse: bool) -> None:
        """Refuse the file, or just warn."""
        if refuse:
            raise InputError(message)
        self.warn(message)
