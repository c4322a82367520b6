import shutil
from pathlib import Path

import pytest

from karvan import InputError
from karvan.launch.batch.job_file import read_jobs
from karvan.launch.run.settings_file import read_settings, settings_text


@pytest.fixture
def jobs(tmp_path):
    folder = tmp_path / "runs [1]"
    (folder / "data").mkdir(parents=True)
    for name in ("a.vrp", "a.sol", "b.vrp"):
        (folder / "data" / name).write_text(name)

    def read(text, instances='instances = "data/*"\n', encoding="utf-8"):
        (folder / "jobs.toml").write_text(instances + text, encoding)
        return read_jobs(folder / "jobs.toml")[0]

    read.folder = folder
    return read


def test_every_combination_is_a_job(jobs):
    found = jobs(
        'engines = ["anneal", "colony"]\npreset = ["default", "paper"]\nseeds = 3\nround = ["none", "up"]\n'
        'migrate-every = "7s"\n[parameters]\nremoved = [5, "default"]'
    )
    assert len({job.key for job in found}) == 2 * 2 * 2 * 3 * 2 * 2
    assert [job.instance.label for job in found] == ["data/a.vrp"] * 48 + ["data/b.vrp"] * 48
    assert found[0].description == {
        "round": "none",
        "engine": "anneal",
        "migrate_every": "7s",
        "parameters": {"removed": 5},
    }


def test_tables_go_over_their_settings_file_and_that_over_the_top(jobs):
    (jobs.folder / "tuned.toml").write_text('engine = "colony"\nseconds = 2\n[parameters]\nq0 = 0.5\nrho = 1')
    first, second = jobs(
        'engine = "anneal"\nseconds = 1\n[[jobs]]\n[[jobs]]\nsettings = "tuned.toml"\nparameters.rho = 0.1',
        'instances = "data/a.vrp"\n',
    )
    assert first.description == {"engine": "anneal", "seconds": 1}
    assert second.description == {"engine": "colony", "seconds": 2, "parameters": {"q0": 0.5, "rho": 0.1}}
    assert second.name == "tuned"


def test_a_key_follows_content_and_settings_but_not_spelling_or_place(jobs, tmp_path):
    def keys(text, **options):
        return [job.key for job in jobs(text, **options)]

    normalised = keys("seconds = 5\nparameters = {child_steps = 10}")
    assert normalised != keys("seconds = 6\nparameters = {child_steps = 10}")
    spelled = "Seconds =\xa05.0\nseed = 0\ncheckpoint_every = 1\nparameters = {child-steps = 10.0}"
    assert normalised == keys(spelled, encoding="utf-16") == keys(spelled, instances='instances = "data"\n')
    moved = Path(shutil.copytree(jobs.folder, tmp_path / "moved"))
    (moved / "data" / "b.vrp").write_text("another")
    assert [job.key in normalised for job in read_jobs(moved / "jobs.toml")[0]] == [True, False]


def test_a_table_is_read_with_its_fleet_which_is_part_of_its_identity(jobs):
    (jobs.folder / "stops.csv").write_text("id,x,y,demand\ndepot,0,0,0\nmill,3,4,5\n")
    keys = set()
    for capacity in (10, 20):
        (jobs.folder / "fleet.csv").write_text(f"name,capacity\nvan,{capacity}\n")
        (job,) = jobs('fleet = "fleet.csv"', 'instances = "*.csv"\n')
        assert job.instance.read().vehicle_types[0].capacity == capacity
        keys.add(job.key)
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("secnds = 1", "unknown key 'secnds'; did you mean 'seconds'"),
        ("[[jobs]]\n[[jobs]]\nengine = 'aneal'", r"\[\[jobs\]\] number 2: there is no engine 'aneal'"),
        ("seed = 1\nseeds = [2]", "seed is given twice"),
        ("seeds = []", "empty list"),
        ("seconds = [1, -1]", "seconds must be"),
        ("round = 'nerest'", "round must be one of"),
        ("depot_hours = 08:00:00", "must be in quotes"),
        ("vehicles = 0", "vehicles must be"),
        ("[parameters]\nseconds = 3", "write it above"),
        ("[parameters]\nhot = 2020-01-01", "parameter hot must be"),
        ("engine = anneal", "bad TOML.*line 2"),
        ("[[jobs]]\ninstances = '*.txt'", "no instance matches"),
        ("[jobs]\nseed = 1", "jobs must be tables"),
        ("settings = 'missing.toml'", "missing.toml: cannot be read"),
        ("seeds = 1000000", "2,000,000 jobs"),
    ],
)
def test_a_mistake_is_named(jobs, text, message):
    with pytest.raises(InputError, match=f"jobs.toml: .*{message}"):
        jobs(text)


def test_settings_read_back_the_same(tmp_path):
    given = {"engine": "colony", "population": 8, "parameters": {"hot": 1e-06, "swap": False, "kind": "a"}}
    (tmp_path / "s.toml").write_text(settings_text(given))
    assert read_settings(tmp_path / "s.toml") == given


@pytest.mark.parametrize("text", ["instances = 'a'", "seed = [1, 2]", "parameters = {hot = [1, 2]}"])
def test_a_settings_file_holds_one_run(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=r"s\.toml: "):
        read_settings(tmp_path / "s.toml")
