"""Opening files, and settling the scheme that they are read under."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from typing import IO

from demur.core.errors import InvalidInput
from demur.core.scheme import Scheme
from demur.formats.binding import Binding, bind
from demur.formats.detect import open_reader
from demur.formats.encoder import Encoder
from demur.formats.files.opening import open_content
from demur.formats.files.source import unpack
from demur.formats.inference import infer_scheme
from demur.formats.options import ReadOptions
from demur.formats.raw import Raw, Reader
from demur.formats.survey import Survey


def open_readers(
    file: IO[bytes], name: str, options: ReadOptions, scheme: Scheme | None, stack: ExitStack
) -> list[Reader]:
    """A reader for the file, or one for each file in a zip."""
    sources = unpack(file, name, stack)
    return [open_reader(open_content(source, options), options, scheme) for source in sources]


class Plan:
    """How some files are read together. `chunks` is called only where a survey is needed."""

    def __init__(
        self,
        readers: Sequence[Reader],
        chunks: Callable[[Reader], Iterable[Raw]],
        options: ReadOptions,
        scheme: Scheme | None,
    ) -> None:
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
        binding = self._bind(survey, scheme)
        self.scheme = scheme or infer_scheme(survey, binding, self.place, self._notes.append)
        self.encoders = [Encoder(reader, options, self.scheme, binding) for reader in readers]

    def _bind(self, survey: Survey, scheme: Scheme | None) -> Binding:
        try:
            return bind(survey, self._options, scheme, self._notes.append)
        except InvalidInput as error:
            raise InvalidInput(f"{self.place}: {error}", field="microtask") from None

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
            note if all(note in s.notes for s in sources) else f"{source.place()}: {note}"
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
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in left_out.items())
        return InvalidInput(
            f"{self.place}: none of its {rows:,} rows holds an answer that can be used "
            f"({reasons or 'no question is a choice among options'}). Check the export's filters, "
            "--microtask and --keep-rejected."
        )
