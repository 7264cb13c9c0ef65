"""One simulated crowd, laid out in a random shape with random names and decoy columns."""

import json
import random
from collections import Counter, defaultdict
from dataclasses import dataclass

from tests.support.files import as_csv, as_jsonl

VOCABULARIES = [
    ("no", "yes"),
    ("0", "1"),
    ("0", "1", "2"),
    ("1", "2", "3", "4", "5"),
    ("cat", "dog", "fox"),
    ("negative", "neutral", "positive", "mixed"),
]
# What people call each column. Some names are the usual ones for another role.
NAMES = {
    "task": ("task", "item_id", "image", "post_id", "sentence", "uid", "name", "stimulus", "id"),
    "worker": ("worker", "annotator", "who", "subject", "login", "rater_id", "person", "model"),
    "answer": ("label", "answer", "prediction", "score", "verdict", "category", "result"),
    "gold": ("gold", "label", "target", "truth", "expected", "answer", "class"),
    "majority": ("majority", "label", "consensus", "winner", "mv", "rating"),
    "row": ("id", "", "n", "index", "submission_id"),
    "text": ("text", "content", "body", "question"),
    "source": ("source", "user", "topic", "split", "file"),
    "country": ("country", "team", "group"),
    "device": ("device", "browser", "condition"),
    "seconds": ("seconds", "secs", "duration", "took"),
    "time": ("timestamp", "when", "submitted", "created_at"),
    "votes": ("votes", "labels", "all", "judgements", "ratings"),
    "system": ("system", "part", "variant"),
}


@dataclass
class Laid:
    files: dict
    options: dict
    """What the user says before any stop."""
    votes: list
    """(task, worker, answer), with None for the worker where the files name none."""
    shape: str


def fingerprint(votes):
    """What stays the same when tasks and workers are renamed."""
    by_task, by_worker = defaultdict(list), defaultdict(list)
    for task, _, answer in votes:
        by_task[task].append(answer)
    for task, worker, answer in votes:
        by_worker[worker].append((sorted(by_task[task]), answer))
    workers = sorted((worker is None, sorted(own)) for worker, own in by_worker.items())
    return sorted(map(sorted, by_task.values())), workers


def is_right(found, laid):
    # Beside a 1, a 0 is read as no.
    spelling = {"no": "0", "yes": "1"} if laid.votes[0][2].isdigit() else {}
    if len(found.microtasks) > 1:
        return False
    votes = [(task, worker, spelling.get(a, a)) for task, worker, a in found.responses]
    return fingerprint(votes) == fingerprint(laid.votes)


def lay_out(seed):
    return _Maker(random.Random(seed)).laid()


class _Maker:
    def __init__(self, rng):
        self.rng, self.used = rng, set()
        self.classes = rng.choice(VOCABULARIES)
        self.tasks, self.workers = range(rng.randint(24, 80)), range(rng.randint(3, 8))
        self.gold = [self.classes[task % len(self.classes)] for task in self.tasks]
        rng.shuffle(self.gold)
        each = rng.choice([3, len(self.workers)])
        self.votes = [
            (task, worker, self.gold[task] if rng.random() < 0.72 else rng.choice(self.classes))
            for task in self.tasks
            for worker in sorted(rng.sample(self.workers, each))
        ]
        self.by_task = [{w: a for t, w, a in self.votes if t == task} for task in self.tasks]
        self.task_id = rng.choice(["t{}", "1{:03}", "img/{}.jpg"]).format
        self.worker_id = rng.choice(["w{}", "7{}", "A{}XQ"]).format

    def laid(self):
        shape = self.rng.choice(
            ["rows"] * 4
            + ["two keys", "one-hot", "by-worker", "by-worker", "by-task", "counts"]
            + ["list in a cell", "nested", "map", "folders"]
        )
        files = getattr(self, "_" + shape.replace(" ", "_").replace("-", "_"))()
        is_anonymous = shape in ("counts", "list in a cell")
        votes = [(t, None if is_anonymous else w, a) for t, w, a in self.votes]
        options = {"worker_from_file": True} if shape == "folders" else {}
        return Laid(files if isinstance(files, dict) else {"crowd": files}, options, votes, shape)

    def _name(self, role, plain=False):
        """One that is not taken: a usual one, or else letters that mean nothing."""
        name = self.rng.choice(NAMES[role])
        if name in self.used or (not plain and self.rng.random() < 0.35):
            name = self._gibberish()
        self.used.add(name)
        return name

    def _gibberish(self):
        return "".join(self.rng.choices("bcfgjkmpqvxz", k=5))

    def _some(self, columns):
        return {role: cell for role, cell in columns.items() if self.rng.random() < 0.35}

    def _about_task(self):
        sources = [self.rng.choice(["news", "blog", "forum"]) for _ in self.tasks]
        return self._some(
            {
                "gold": lambda t: self.gold[t],
                "majority": lambda t: Counter(self.by_task[t].values()).most_common(1)[0][0],
                "text": lambda t: f"A made-up line about thing {t}",
                "source": lambda t: sources[t],
            }
        )

    def _counts_of(self):
        start = self.rng.choice(["", "n_", "votes."])
        return {
            start + name: lambda t, name=name: list(self.by_task[t].values()).count(name)
            for name in self.classes
        }

    def _named(self, columns):
        return {self._name(role): cell for role, cell in columns.items()}

    def _per_vote(self, own):
        """`own` are columns by role, each a function of the task, the worker and the answer."""
        rng, numbers = self.rng, iter(range(10**6))
        decoys = self._some(
            {
                "row": lambda *_: next(numbers),
                "country": lambda t, w, a: ("uk", "fr", "in")[w % 3],
                "device": lambda *_: rng.choice(["phone", "desk"]),
                "seconds": lambda *_: rng.randint(2, 40),
                "time": lambda *_: f"2024-05-{rng.randint(1, 28):02} 10:{rng.randint(0, 59):02}:00",
            }
        )
        about = {role: lambda t, w, a, f=f: f(t) for role, f in self._about_task().items()}
        roles = [*(own | decoys | about).items()]
        rng.shuffle(roles)
        return self._named(dict(roles))

    def _saved(self, columns, rows, blocks=(), may_lack_header=True):
        """As CSV or JSON Lines. The columns of each of the `blocks` stay side by side."""
        groups = [*({name: cell} for name, cell in columns.items()), *blocks]
        self.rng.shuffle(groups)
        columns = {name: cell for group in groups for name, cell in group.items()}
        records = [{name: cell(*row) for name, cell in columns.items()} for row in rows]
        form = self.rng.choice(["csv"] * 5 + ["jsonl", "no header", "two headers"])
        if form == "jsonl":
            return as_jsonl({n: c for n, c in record.items() if c != ""} for record in records)
        header = [list(columns), [f"About {name}" for name in columns]]
        header = header[: {"two headers": 2, "no header": 1 - may_lack_header}.get(form, 1)]
        body = [list(record.values()) for record in records]
        return as_csv([*header, *body], delimiter=self.rng.choice(",,;\t"))

    def _ids(self):
        return {
            "task": lambda t, w, a: self.task_id(t),
            "worker": lambda t, w, a: self.worker_id(w),
        }

    def _ordered(self):
        order = self.rng.choice([lambda v: v, lambda v: v[1], lambda v: self.rng.random()])
        return sorted(self.votes, key=order)

    def _rows(self):
        columns = self._per_vote(self._ids() | {"answer": lambda t, w, a: a})
        if self.rng.random() < 0.2:
            columns |= {f"n{n}": lambda t, w, a, f=f: f(t) for n, f in self._counts_of().items()}
        return self._saved(columns, self._ordered())

    def _two_keys(self):
        key = {"task": lambda t, w, a: self.task_id(t // 4), "system": lambda t, w, a: f"s{t % 4}"}
        own = self._ids() | key | {"answer": lambda t, w, a: a}
        return self._saved(self._per_vote(own), self._ordered())

    def _one_hot(self):
        on, off = self.rng.choice([("1", "0"), ("x", ""), ("TRUE", "FALSE")])
        marks = {f"is_{c}": lambda t, w, a, c=c: on if a == c else off for c in self.classes}
        return self._saved(self._per_vote(self._ids()), self._ordered(), [marks], False)

    def _per_task(self, own=None):
        return self._named({"task": self.task_id} | self._about_task() | (own or {}))

    def _by_worker(self):
        rng, about = self.rng, self._about_task()
        style = rng.choice(["rater{}", "label_{}", "x{}", None])
        heads = [style.format(w + 1) if style else self._gibberish() for w in self.workers]
        cells = {h: lambda t, w=w: self.by_task[t].get(w, "") for w, h in enumerate(heads)}
        # Among columns whose names say nothing, nothing tells the known class from a good worker.
        gold = {"gold": about.pop("gold")} if "gold" in about and not style else {}
        columns = gold | self._named({"task": self.task_id} | about)
        counts = [self._counts_of()] * (rng.random() < 0.2)
        rows = [(task,) for task in self.tasks]
        return self._saved(columns, rows, [cells, *counts], not gold and "gold" not in about)

    def _by_task(self):
        heads = self.rng.choice(["Q{}", "picture {}", "t{}"]).format
        cells = {heads(t + 1): lambda w, t=t: self.by_task[t].get(w, "") for t in self.tasks}
        about = self._some(
            {
                "country": lambda w: ("uk", "fr", "in")[w % 3],
                "time": lambda w: f"2024-05-{w + 1:02} 10:00:00",
            }
        )
        columns = self._named({"worker": self.worker_id} | about)
        return self._saved(columns, [(worker,) for worker in self.workers], [cells], False)

    def _counts(self):
        rows = [(task,) for task in self.tasks]
        return self._saved(self._per_task(), rows, [self._counts_of()], False)

    def _list_in_a_cell(self):
        write = self.rng.choice([",".join, "|".join, " ".join, json.dumps, str])
        columns = self._per_task({"votes": lambda t: write(list(self.by_task[t].values()))})
        return self._saved(columns, [(task,) for task in self.tasks])

    def _records(self, votes):
        columns, outer = self._per_task(), self.rng.choice([None, "meta"])
        name = self._name("votes")
        inner = [{name: votes(task)} for task in self.tasks]
        return as_jsonl(
            {n: cell(task) for n, cell in columns.items()} | ({outer: own} if outer else own)
            for task, own in enumerate(inner)
        )

    def _nested(self):
        worker, answer = self._name("worker"), self._name("answer")
        return self._records(
            lambda t: [{worker: self.worker_id(w), answer: a} for w, a in self.by_task[t].items()]
        )

    def _map(self):
        return self._records(lambda t: {self.worker_id(w): a for w, a in self.by_task[t].items()})

    def _folders(self):
        task, answer = self._name("task"), self._name("answer")
        return {
            f"{self.worker_id(worker)}/labels.csv": as_csv(
                [[task, answer], *([self.task_id(t), a] for t, w, a in self.votes if w == worker)]
            )
            for worker in self.workers
        }
