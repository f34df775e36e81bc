"""What keeps time linear and memory flat, and what shards must remember."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scaling import SETTINGS, Stop, same_model, shrink

from recognizer import Model, Reporter, adapt, read_data, read_lexicon
from recognizer.files.audio import AudioSource, read_audio
from recognizer.parallel import parallel_map
from recognizer.training import ngrams, shards, train, tuning
from recognizer.training.checkpoints import Checkpoints
from recognizer.training.shards import Corpus, Shard


def test_threads_stay_only_a_little_ahead_of_a_slow_caller():
    started = []
    for taken, item in enumerate(parallel_map(lambda k: started.append(k) or k, range(40), 2)):
        time.sleep(0.002)
        assert item == taken and len(started) <= taken + 6


def test_an_error_does_not_wait_for_running_tasks():
    release, finished = threading.Event(), []
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(lambda k: finished.append(release.wait(30)) if k else 1 / k, range(3), 2))
    assert not finished
    release.set()


def test_many_shards_are_summed_in_few_tasks_and_alike_for_any_jobs(tmp_path, monkeypatch):
    class Counting(Reporter):
        def track(self, items, label, total):
            totals.append(total)
            return items

    monkeypatch.setattr(shards, "_MOST_SUMS", 4)
    values, totals = np.random.default_rng(0).normal(size=(30, 5)), []
    own = tuple(Shard(tmp_path, None, (), (k,)) for k in range(30))
    one, three = (
        Corpus(own, jobs, Counting(), Checkpoints(tmp_path)).sum(lambda shard: [values[shard.chosen]], "")[0]
        for jobs in (1, 3)
    )
    assert totals == [4, 4] and one.tolist() == three.tolist() == pytest.approx(values.sum(axis=0))


def test_model_sizes_and_tuning_stop_growing_with_the_corpus(spoken, monkeypatch):
    def search(graph, model, *arguments, real=tuning.search):
        mixtures = model.boundaries.mixtures
        found.update(models=len(mixtures), gaussians=len(mixtures.weights))
        return real(graph, model, *arguments)

    def tune(trellises, *_):
        found["held"] = len(trellises)
        raise Stop

    def count_text(sentences, *arguments, real=ngrams.train_ngram):
        found["sentences"] = len(sentences)
        return real(sentences, *arguments)

    found = {}
    shrink(monkeypatch.setattr)
    for name, value in {"_MOST_MODELS": 20, "MOST_GAUSSIANS": 40}.items():
        monkeypatch.setattr(train, name, value)
    spies = {"search": search, "best_weights": tune}
    monkeypatch.setattr(ngrams, "train_ngram", count_text)
    for name, value in ({"_MOST_TUNED_ON": 1, "_MOST_BIGRAM_TEXT": 5} | spies).items():
        monkeypatch.setattr(tuning, name, value)
    settings = replace(SETTINGS, models=None, gaussians=None, segment_models=False)
    with pytest.raises(Stop):
        train.train(read_data(spoken.train)[::10], read_lexicon(spoken.lexicon), None, settings, jobs=1)
    assert (found["held"], found["models"]) == (1, 20) and found["gaussians"] <= 44
    assert 3 <= found["sentences"] <= 5


def test_each_band_of_a_model_adapts_to_its_own_audio(spoken, system, tmp_path):
    wide = Model.load(system.model)
    narrow = replace(wide, front_end=replace(wide.front_end, highest_hz=3800.0))
    clear, calls = read_data(spoken.train)[:2], []
    for each in clear:
        soundfile.write(path := tmp_path / f"{each.id}.wav", read_audio(each.audio, 8000), 8000)
        calls.append(replace(each, id=path.name, speaker="caller", audio=AudioSource(path)))
    both = adapt(wide.with_narrowband(narrow), [*clear, *calls], jobs=1).model
    assert same_model(both.band(narrow=False), adapt(wide, clear, jobs=1).model)
    assert same_model(both.band(narrow=True).acoustics, adapt(narrow, calls, jobs=1).model.acoustics)
    assert not same_model(both.band(narrow=True).acoustics, narrow.acoustics)
