"""A few simulated flights through the whole job, ending in what they do to the risk that was assumed."""

from flightloads.config.aircraft import Config
from flightloads.examples import example
from flightloads.pipeline.fleet.folder import RunFolder
from flightloads.pipeline.fleet.run import Outcome, run
from flightloads.pipeline.simulate import planned, simulate
from flightloads.progress import Progress, silent
from flightloads.reliability.cases import Case
from flightloads.storage.atomic import check_destination

_SEEDS = (1, 2, 3)


def demo(folder: RunFolder, config: Config, force: bool, progress: Progress = silent) -> Outcome:
    tapes = {seed: folder.path / "tapes" / f"simulated-{seed}.c10" for seed in _SEEDS}
    if not any(path.exists() for path in tapes.values()):  # the folder may hold a real survey
        check_destination(folder.fleet, force)
    for seed, path in tapes.items():
        simulate(planned(example("demo-scenario.toml"), seed=seed), path, progress=progress)
    case = Case.load(example("strength-update.toml"))
    return run(list(tapes.values()), folder, config, case, progress=progress)
