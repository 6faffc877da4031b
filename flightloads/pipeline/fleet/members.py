"""From the files of a run to the flights of its fleet, reading only what has not been read before."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from flightloads.config.aircraft import Config
from flightloads.errors import InputError
from flightloads.pipeline.fleet import keys
from flightloads.pipeline.fleet.flight_list import FlightList
from flightloads.pipeline.fleet.folder import RunFolder
from flightloads.pipeline.fleet.index import Index, stamp_of
from flightloads.pipeline.fleet.tasks import Analyse, Facts, Identify, Identity, Part
from flightloads.pipeline.fleet.workers import Failure, Workers
from flightloads.pipeline.process import load_libraries
from flightloads.results.recording import LeftOut
from flightloads.results.settings import Agreement
from flightloads.threads import meanwhile

_SLOW_BYTES, _LIGHT_BYTES = 2**28, 2**32  # to hash: worth a thread, and worth processes


@dataclass(frozen=True)
class Member:
    path: Path
    sha256: str
    part: Part
    facts: Facts


class Gathering:
    def __init__(
        self, folder: RunFolder, config_of: Callable[[Path], Config], flight_list: FlightList, workers: Workers
    ) -> None:
        self._folder = folder
        self._config_of = config_of
        self._list = flight_list
        self._workers = workers
        self._index = Index(folder.path)
        self.left_out: list[LeftOut] = []
        self.read = self.processed = 0  # recordings, by this run

    def members(self, paths: Sequence[Path]) -> tuple[list[Member], dict[str, str]]:
        """In order of time, with the unit of each channel."""
        try:
            members = self._analysed(self._identified(paths))
        finally:
            with suppress(InputError):
                self._index.save()
        members.sort(key=lambda each: (each.facts.start_time, each.part.name, each.sha256))
        return self._agreeing(members)

    def _identified(self, paths: Sequence[Path]) -> dict[Path, Identity]:
        found, stamps = {path: self._index.identity(path) for path in paths}, {}
        for path in [path for path, identity in found.items() if not identity]:
            try:
                stamps[path] = stamp_of(path)
            except OSError as error:
                self.left_out.append(LeftOut(str(path), "refused", str(error.strerror)))
        new, size = list(stamps), sum(stamp[0] for stamp in stamps.values())
        tasks = [Identify(path.absolute()) for path in new]
        with meanwhile(load_libraries) if size > _SLOW_BYTES else nullcontext():
            for number, result in self._workers.run(tasks, "Hashing", is_light=size < _LIGHT_BYTES):
                if self._succeeded(path := new[number], result):
                    found[path] = result
                    self._index.note_identity(path, stamps[path], result)
        return {path: identity for path, identity in found.items() if identity}

    def _analysed(self, identities: dict[Path, Identity]) -> list[Member]:
        copies = defaultdict(list)
        for path in sorted(identities, key=lambda path: bool(identities[path].own_sha256)):  # recordings go first
            copies[identities[path].sha256].append(path)
        stored = {store: self._folder.stored(store) for store in ("flights", "spectra")}
        members, waiting = [], []
        reading_keys: dict[str, str] = {}  # by the text of the config, since a key is slow to make
        for sha256, (path, *others) in copies.items():
            labels = self._list.said_of([path, *others], sha256)
            if reason := labels.pop("exclude", ""):
                self.left_out += [LeftOut(str(each), "excluded", reason) for each in (path, *others)]
                continue
            self.left_out += [LeftOut(str(each), "repeated", f"the same flight as {path.name}") for each in others]
            stand_in = identities[path].own_sha256
            config = self._config_of(path)
            if config.text not in reading_keys:
                reading_keys[config.text] = keys.reading_key(config)
            wanted = {
                "flights": reading_keys[config.text],
                "spectra": keys.digest([keys.processing_key(config, path.name), stand_in], 8),
            }
            flight, spectra = (
                stored[store].get(sha256[:16], {}).get(key) or self._folder.place(store, path, sha256, key)
                for store, key in wanted.items()
            )
            part = Part(spectra, path.name, labels)
            if spectra.exists() and (facts := self._index.facts(spectra)):
                members.append(Member(path, sha256, part, facts))
            else:
                task = Analyse(path.absolute(), sha256, config.text, path.absolute() if stand_in else flight, spectra)
                outdated = [
                    each
                    for store in stored
                    if not (stand_in and store == "flights")
                    for each in stored[store].get(sha256[:16], {}).values()
                    if each not in (flight, spectra)
                ]
                waiting.append((path, part, task, outdated))
        return members + self._made(waiting, set(map(Path.absolute, identities)))

    def _made(self, waiting: list[tuple[Path, Part, Analyse, list[Path]]], inputs: set[Path]) -> list[Member]:
        members, tasks = [], [task for _, _, task, _ in waiting]
        self.processed = sum(not task.spectra.exists() for task in tasks)
        self.read = sum(not (task.spectra.exists() or task.flight.exists()) for task in tasks)
        for number, result in self._workers.run(tasks, "Processing", is_light=not self.processed):
            path, part, task, outdated = waiting[number]
            if not isinstance(result, Failure) and not self._index.identity(path):
                result = Failure("it changed while it was read. Wait until it is fully written")
                for made in {task.flight, task.spectra} - inputs:
                    made.unlink(missing_ok=True)
            if self._succeeded(path, result):
                self._index.note_facts(task.spectra, result)
                members.append(Member(path, task.sha256, part, result))
                for each in set(outdated) - inputs:
                    each.unlink(missing_ok=True)
        return members

    def _agreeing(self, members: list[Member]) -> tuple[list[Member], dict[str, str]]:
        """Where settings clash, those of the most flights hold."""
        alike, names = defaultdict(list), dict[int, str]()  # the index shares like settings, so few need a digest
        for member in members:
            settings = member.facts.settings
            alike[names.get(id(settings)) or names.setdefault(id(settings), keys.digest(settings))].append(member)
        agreement, refused = Agreement(), set[str]()
        for group in sorted(alike.values(), key=len, reverse=True):
            try:
                agreement.admit(group[0].facts.settings, group[0].part.name)
            except InputError as error:
                self.left_out += [LeftOut(str(each.path), "refused", str(error)) for each in group]
                refused.update(each.sha256 for each in group)
        return [each for each in members if each.sha256 not in refused], agreement.units

    def _succeeded(self, path: Path, result: object) -> bool:
        if isinstance(result, Failure):
            reason = result.reason.removeprefix(f"{path.absolute()}: ").removeprefix(f"{path.name}: ")
            self.left_out.append(LeftOut(str(path), "refused", reason))
        return not isinstance(result, Failure)
