"""The exceptions and the warning of this package."""

from typing import Any


class EeglakeWarning(UserWarning):
    """Something that the program goes on from, but that may make a result other than you meant."""


class EeglakeError(RuntimeError):
    """The program failed. The message is the program's own."""

    kind = "failed"
    """The error's kind, as `--json` prints it."""
    result: Any = None
    """The result of a command that has one in spite of failing, such as the findings of `verify`."""


class InvalidError(EeglakeError, ValueError):
    """An option, a filter or a recipe is wrong."""

    kind = "invalid"


class BadInputError(EeglakeError, ValueError):
    """A file, a table or an array that you gave cannot be used."""

    kind = "bad_input"


class NotFoundError(EeglakeError, LookupError):
    """A name, a key, a version or a file is not there, or nothing passes a filter."""

    kind = "not_found"


class ExistsError(EeglakeError):
    """A name is taken."""

    kind = "exists"


class MismatchError(EeglakeError, ValueError):
    """Two things that must agree do not, such as a model and the view that another one made."""

    kind = "mismatch"


class InUseError(EeglakeError):
    """Another job holds it, or something was made from it."""

    kind = "in_use"


class DamagedError(EeglakeError):
    """Stored data is not as it was written."""

    kind = "damaged"


class UnsupportedError(EeglakeError):
    """This build or this store cannot do it."""

    kind = "unsupported"


class DeniedError(EeglakeError):
    """Credentials or permissions are lacking."""

    kind = "denied"


class UnavailableError(EeglakeError):
    """A store or a server does not answer."""

    kind = "unavailable"
