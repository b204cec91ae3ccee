"""What anything with a document gets: display in Jupyter and a terminal, and export."""

from typing import Any

from symrel.derivation.document import Document


class Displayable:
    def _document(self) -> Document:
        raise NotImplementedError


def present(subject: Any) -> Displayable:
    """A problem or a variable, ready to be shown."""
    raise NotImplementedError
