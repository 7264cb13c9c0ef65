"""Opening files, and settling the scheme that they are read under."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from typing import IO

from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, quote
from demur.formats.answers.binding import Binding, bind, direct_scheme
from demur.formats.answers.encoder import Encoder
from demur.formats.answers.inference import infer_scheme
from demur.formats.answers.questions import Survey
from demur.formats.files.opening import open_content
from demur.formats.files.source import unpack
from demur.formats.messages import flag, message_of
from demur.formats.options import ReadOptions
from demur.formats.pipeline.detect import open_reader
from demur.formats.raw import Raw, Reader

_ASKED_DIRECTLY = "The scheme lists only classes, so each answer was read as a class."


def open_readers(
    file: IO[bytes], name: str, options: ReadOptions, scheme: Scheme | None, stack: ExitStack
) -> list[Reader]:
    """A reader for the file, or one for each file in a zip."""
    sources = unpack(file, name, stack)
    return [open_reader(open_content(source, options), options, scheme) for source in sources]


class ReadPlan:
    """How some files are read together. `chunks` is called only where a survey is needed."""

    def __init__(
        self,
        readers: Sequence[Reader],
        chunks: Callable[[Reader], Iterable[Raw]],
        options: ReadOptions,
        scheme: Scheme | None,
        is_stored: bool = False,
    ) -> None:
        """A scheme that `is_stored` is a project's, and cannot give way to one that fits better."""
        self.readers, self._options = readers, options
        self._notes: list[str] = []
        more = f" and {len(readers) - 1} more" if len(readers) > 1 else ""
        self.place = readers[0].source.place() + more

        survey = Survey()
        settled = scheme is not None and all(r.questions is not None for r in readers)
        for reader in readers:
            survey.look_at(reader, () if settled else chunks(reader), options)
        if not settled and not survey.questions and not (scheme and survey.rows):
            raise self._nothing(survey.rows, survey.left_out)
        binding, scheme = self._bind(survey, scheme, is_stored)
        self.scheme = scheme or infer_scheme(survey, binding, self.place, self._notes.append)
        self.encoders = [Encoder(reader, options, self.scheme, binding) for reader in readers]

    def _bind(
        self, survey: Survey, scheme: Scheme | None, is_stored: bool
    ) -> tuple[Binding, Scheme | None]:
        try:
            return bind(survey, self._options, scheme, self._notes.append), scheme
        except InvalidInput as error:
            problem = message_of(error)
        if direct := scheme and direct_scheme(scheme):
            with suppress(InvalidInput):
                binding = bind(survey, self._options, direct, self._notes.append)
                if not is_stored:
                    self._notes.append(_ASKED_DIRECTLY)
                    return binding, direct
                problem = _how_to_ask_directly(list(binding), direct)
        raise InvalidInput(f"{self.place}: " + problem, field="microtask")

    @property
    def format(self) -> str:
        return ", ".join(sorted({reader.format for reader in self.readers}))

    @property
    def rows(self) -> int:
        return sum(encoder.rows for encoder in self.encoders)

    @property
    def left_out(self) -> dict[str, int]:
        return dict(sorted(sum((e.left_out for e in self.encoders), Counter[str]()).items()))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed. A note that is not true of every file names its own."""
        sources = [reader.source for reader in self.readers]
        notes = [
            note if all(note in s.notes for s in sources) else f"{source.place()}: " + note
            for source in sources
            for note in source.notes
        ]
        return tuple(dict.fromkeys((*notes, *self._notes)))

    def require_responses(self, responses: int) -> None:
        if not responses:
            raise self._nothing(self.rows, self.left_out)

    def _nothing(self, rows: int, left_out: dict[str, int]) -> InvalidInput:
        if not rows:
            return InvalidInput(f"{self.place}: it has no rows. Check that the export finished.")
        counted = (reason + f": {count:,}" for reason, count in left_out.items())
        reasons = next(counted, "no question is a choice among options")
        for more in counted:
            reasons += "; " + more
        return InvalidInput(
            f"{self.place}: none of its {rows:,} rows holds an answer that can be used ("
            + reasons
            + (
                "). Check the export's filters, "
                + flag("microtask")
                + " and "
                + flag("keep_rejected", True)
                + "."
            )
        )


def _how_to_ask_directly(names: list[str], direct: Scheme) -> str:
    microtasks = quote({"microtasks": direct.spec()["microtasks"]}, 2_000)
    return (
        f"it has one answer, {quote(names[0])}, but the project was made without microtasks, so "
        "it asks for the bits of a class (b1, b2, …). To ask for the class itself, make the "
        f"project with this, or PATCH it before its first response: {microtasks}"
    )
