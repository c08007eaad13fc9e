"""The failures that users see. Constructors stay plain: SimPy and pickle rebuild from `args`."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """A scenario, file or argument that cannot be used. The message names the cause."""


class RunError(RuntimeError):
    """Valid input failed on the way: a full disk, a lost worker, a plug-in that raised."""


class InputWarning(UserWarning):
    """Input that can be used, but gives misleading numbers or is probably a mistake."""


class InputNote(UserWarning):
    """An assumption that flatters the result.

    It is no `InputWarning`, so a program that stops on those keeps running.
    """


def users_traceback(error: BaseException) -> str:
    """An error as Python would print it, without our frames that caught it or raised it."""
    theirs = error.__traceback__.tb_next if error.__traceback__ else None
    shown = traceback.TracebackException(type(error), error, theirs)
    while shown.stack and Path(shown.stack[-1].filename).is_relative_to(Path(__file__).parent):
        shown.stack.pop()
    return "".join(shown.format()).rstrip()


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with a leading space, or nothing."""
    words, letters = list(known), sorted(filter(str.isalnum, word))
    # The same letters come first: by likeness alone, qam16 is as near to 64qam as to 16qam.
    near = [other for other in words if sorted(filter(str.isalnum, other)) == letters]
    near = get_close_matches(word, near, n=1, cutoff=0) or get_close_matches(word, words, n=1)
    return f" Did you mean {near[0]}?" if near else ""
