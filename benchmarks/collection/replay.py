"""Recorded crowds, collected again through the service's own choice of task and stopping rule."""

from dataclasses import replace

import numpy as np

from demur.core.agreement.measured import measure_crowd
from demur.core.collection.certainty import certainty_of, trust_in
from demur.core.collection.stopping_rule import Standings, choose
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings, default_method
from demur.service.fits.freshness import is_outgrown


class Replay:
    """Workers turn up in a random order, and can be given any task that they really answered.

    An answer is hidden from the fit and the labels until it has been asked for.
    """

    def __init__(self, scheme, recorded, rule, seed):
        self.scheme, self.recorded, self.rule = scheme, recorded, rule
        self.draw = np.random.default_rng(seed)
        self.given = np.zeros(len(recorded), dtype=bool)
        shuffled = self.draw.permutation(len(recorded))
        workers = range(len(recorded.worker_ids))
        self.rows_of = [shuffled[recorded.worker[shuffled] == worker] for worker in workers]
        self.refit()

    def run(self):
        """Collect until a fresh fit has no task for anyone, and return the labels."""
        while True:
            for worker in self.draw.permutation(self.recorded.worker[~self.given]):
                self.serve(worker)
            if self.given.sum() == self.fitted_on:
                return self.refit()
            self.refit()

    def refit(self):
        so_far = self.recorded.rows(self.given)
        self.fit = fit_crowd(self.scheme, so_far, FitSettings(default_method(self.scheme)))
        self.fitted_on = len(so_far)
        mu = measure_crowd(self.scheme, so_far).accuracy
        self.trust = trust_in(self.scheme, mu, len(so_far))
        labels = label_tasks(self.fit, so_far)
        self.certainty = certainty_of(self.fit, so_far, labels, self.trust).copy()
        self.counts = labels.responses.copy()
        return labels

    def serve(self, worker):
        rows = self.rows_of[worker][~self.given[self.rows_of[worker]]]
        tasks, none = self.recorded.task[rows], np.zeros(len(rows), dtype=int)
        counts = self.counts[tasks]
        standings = Standings(self.certainty[tasks], counts, counts, gold=none.astype(bool))
        chosen = choose(standings, self.rule, leased=none)
        if chosen is None:
            return
        self.given[rows[chosen]] = True
        if is_outgrown(self.fitted_on, self.given.sum() - self.fitted_on):
            self.refit()
        else:
            self.relabel(tasks[chosen])

    def relabel(self, task):
        its = self.recorded.rows(self.given & (self.recorded.task == task))
        only = slice(task, task + 1)
        alone = replace(its, task=its.task * 0, gold=its.gold[only], task_ids=its.task_ids[only])
        labels = label_tasks(self.fit, alone)
        self.certainty[task] = certainty_of(self.fit, alone, labels, self.trust)[0]
        self.counts[task] += 1
