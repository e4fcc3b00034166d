"""The error that a user can mend."""

from os import PathLike


class InputError(Exception):
    """The input or the call is at fault. The command line prints it without a traceback and exits with 2.

    ``cause`` and ``remedy`` are whole sentences; ``place`` is where in the file, such as "line 7, column Area".
    """

    def __init__(self, cause: str, remedy: str, file: str | PathLike[str] | None = None, place: str = "") -> None:
        super().__init__(cause, remedy, file, place)
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        return f"{where}{': ' if where else ''}{self.cause}\nWhat to do: {self.remedy}"
