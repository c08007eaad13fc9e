"""How a run begins, given what is already there: afresh, by resuming, or by extending a log."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from irs_link.errors import InputError
from irs_link.log.pieces import Manifest, PieceStore
from irs_link.log.reader import LogFile
from irs_link.log.saved import Replication, Saved
from irs_link.scenario.sweeps import Point
from irs_link.study.storage.compatibility import Refusal, changes, continued, listed, origins
from irs_link.study.storage.output import check_name, manifest_in, saved_by

_AFRESH = "start again with --force in place of --{}"


@dataclass(frozen=True)
class RunStart:
    """Starts, resumes or extends. Nothing on the disk changes until every check has passed."""

    store: PieceStore
    path: Path
    manifest: Manifest
    points: Sequence[Point]

    def prepare(self, force: bool, resume: bool, extend: bool) -> bool:
        """Make the store ready. Returns False if the log is already this run's, and whole."""
        store, path = self.store, self.path
        check_name(path, self.manifest)
        stopped, exists = not store.is_empty(), os.path.lexists(path)
        if stopped and (resume or (extend and not force)):
            store.begin(self._from_pieces(extend))
            return True
        if exists and (resume or extend):
            manifest = self._from_log(LogFile(path), extend)
        elif extend:
            raise InputError(
                f"There is no {path} to extend. A log grows under its own name: give that name, "
                "or leave out --extend."
            )
        elif stopped and not force:
            raise InputError(
                f"{store.folder} holds the frames of a run that did not finish. Go on with "
                f"--resume, save them with `irs-link recover {path}`, or discard them with --force."
            )
        elif exists and not force:
            raise InputError(
                f"{path} exists. Choose another name, replace it with --force, go on with a "
                "stopped run with --resume, or add to it with --extend."
            )
        else:
            manifest = replace(self.manifest, older_log=exists)
        if manifest:
            store.clear()
            store.begin(manifest)
        return manifest is not None

    def _from_pieces(self, extend: bool) -> Manifest:
        old = self.store.manifest()
        extend = extend or bool(old.extends)
        way_out = _AFRESH.format("resume")
        if extend and os.path.lexists(self.path):  # --force alone would replace that log
            way_out = f"discard {self.store.folder} with --extend --force, without --resume"
        elif extend:
            way_out = "finish that run with --resume, and only then extend its log"
        self._check_unchanged(old, f"Undo that, or {way_out}.")
        with self._explained("resume", f"To do without its frames, {way_out}."):
            return self._resumed(old, saved_by(self.store, self.path), strict=extend)

    def _from_log(self, log: LogFile, extend: bool) -> Manifest | None:
        old, verb = manifest_in(log), "extend" if extend else "resume"
        way_out = _AFRESH.format(verb)
        numbers = None
        if not extend:
            grow = "To add replications, swept values or cases, use --extend."
            self._check_unchanged(old, f"Undo that, or {way_out}. {grow}")
        elif changes(old, self.manifest):
            only = "A log can only gain replications, swept values and cases"
            with self._explained(verb, f"{only}: keep all else, or {way_out}."):
                numbers = origins(old, self.manifest)
        with self._explained(verb, f"Its frames cannot be mixed with new ones: {way_out}."):
            saved = Saved(None, log, numbers) if extend or not log.complete else ()
            if numbers is None:
                resumed = self._resumed(old, saved, strict=extend)
                return None if log.complete else resumed
            grown = continued(old, self.manifest, saved, self.points, self.path, strict=True)
            return replace(grown, older_log=True, extends=old.fingerprint)

    def _resumed(self, old: Manifest, saved: Iterable[Replication], strict: bool) -> Manifest:
        both = continued(old, self.manifest, saved, self.points, self.path, strict)
        # The store and the log know one another by the scenario and the inputs as first written.
        return replace(
            both,
            scenario=old.scenario,
            inputs=old.inputs,
            older_log=old.older_log,
            extends=old.extends,
        )

    def _check_unchanged(self, old: Manifest, advice: str) -> None:
        with self._explained("resume", advice):
            if changed := changes(old, self.manifest):
                raise Refusal(f"the scenario has changed: {listed(changed)}")

    @contextmanager
    def _explained(self, verb: str, advice: str) -> Iterator[None]:
        try:
            yield
        except Refusal as reason:
            raise InputError(f"Cannot {verb} {self.path}, as {reason}. {advice}") from None
