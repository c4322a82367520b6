"""The tables that `tune` prints, and the settings file that it writes."""

import math
from collections.abc import Mapping
from pathlib import Path

from karvan.instances.errors import InputError
from karvan.instances.text.files import ensure_writable, read_text
from karvan.launch.batch.entries import Entry
from karvan.launch.outputs import suffix_of
from karvan.launch.run.settings_file import settings_text
from karvan.launch.tuning.study import Confirmation, Study
from karvan.reports.experiments.text import LEVEL, percent
from karvan.reports.text import table

_TITLE = "# Chosen by karvan tune"
_OF_THE_STUDY = ("seconds", "iterations", "backend", "threads")  # a run that uses the file has its own


def lines(study: Study, entries: Mapping[str, Entry]) -> list[str]:
    trials = [[f"L{len(study.rows)}", *study.factors, "mean gap", "S/N, dB"]]
    for number, (row, trial) in enumerate(zip(study.rows, study.trials(entries), strict=True), 1):
        levels = map(str, study.values(row).values())
        trials.append([str(number), *levels, percent(trial.gap), f"{trial.ratio:z.4f}"])
    effects = [["factor", "level", "mean gap", "S/N, dB", "range", ""]]
    for effect in sorted(study.effects(entries), key=lambda effect: -effect.delta):
        for place, (level, mean) in enumerate(zip(effect.levels, effect.responses, strict=True)):
            name, delta = ("", "") if place else (effect.factor, f"{effect.delta:.4f}")
            mark = "chosen" if place == effect.best else ""
            effects.append([name, str(level), percent(mean.gap), f"{mean.ratio:z.4f}", delta, mark])
    infeasible = sum(not entry.outcome.feasible for entry in entries.values())
    remarks = (
        [f"Runs without a feasible plan, which count as the worst: {infeasible:,}"] if infeasible else []
    )
    verdict = _verdict(study.confirmation(entries))
    return [*table(trials), "", *map(str.rstrip, table(effects)), "", *remarks, *verdict]


def settings_file(study: Study, entries: Mapping[str, Entry]) -> str:
    chosen = study.chosen(entries)
    budget = "".join(f", {name} = {chosen[name]:g}" for name in ("seconds", "iterations") if name in chosen)
    remarks = "".join(f"# {line}\n" for line in _verdict(study.confirmation(entries)))
    kept = {name: value for name, value in chosen.items() if name not in _OF_THE_STUDY}
    return f"{_TITLE}{budget}.\n{remarks}{settings_text(kept)}"


def require_replaceable(path: Path) -> None:
    suffix_of(path, (".toml",))
    ensure_writable(path)
    if path.is_file() and path.stat().st_size and not read_text(path).startswith(_TITLE):
        raise InputError(
            f"{path} was not written by karvan tune, and would be overwritten; give another --out"
        )


def _verdict(confirmation: Confirmation) -> list[str]:
    differences, p = confirmation.differences, confirmation.p
    wins, losses = sum(each < 0 for each in differences), sum(each > 0 for each in differences)
    if p is None or p >= LEVEL:
        judgement = "This does not show that they differ from the defaults"
    else:
        # The signed ranks tell in which direction the test found a difference.
        ranked = enumerate(sorted(filter(None, differences), key=abs), 1)
        lead = sum(math.copysign(rank, each) for rank, each in ranked)
        judgement = "They are better than the defaults" if lead < 0 else "They are worse: keep the defaults"
    return [
        f"On new seeds the chosen levels have a mean gap of {percent(confirmation.chosen)}, and the defaults "
        f"{percent(confirmation.defaults)}.",
        f"They win {wins} and lose {losses} of {len(differences)} runs. {judgement}"
        + ("." if p is None else f" (Wilcoxon, p = {p:.2g})."),
    ]
