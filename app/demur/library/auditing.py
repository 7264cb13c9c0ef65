"""An audit without a service: the labels that it checked are worked out again."""

from dataclasses import dataclass, replace

import numpy as np

from demur.core.arrays import BoolArray
from demur.core.checking.audit import Audit, Population, Sample, assess_audit
from demur.core.checking.choosing import auditable
from demur.core.data.responses import UNREVIEWED, Responses, Reviews
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import Labels, label_tasks
from demur.library.known import nothing_audited


@dataclass(frozen=True, eq=False)
class Audited:
    audit: Audit
    labels: Labels
    """As they are without the audit's verdicts. Its claims are about these."""
    certified: BoolArray


def audit_labels(fit: Fit, responses: Responses, reviews: Reviews, max_error: float) -> Audited:
    drawn = reviews.audited
    earlier = Reviews(reviews.verdict.copy(), np.zeros_like(drawn))
    earlier.verdict[drawn] = UNREVIEWED
    before = replace(responses, reviews=earlier)
    labels = label_tasks(fit_crowd(fit.scheme, before, fit.settings), before)
    among, classes = auditable(labels), fit.scheme.classes
    population = Population.of(labels.label[among], labels.confidence[among], len(classes))
    # A label that lacks a part cannot have been drawn.
    if not (drawn := drawn & among).any():
        raise nothing_audited()
    sample = Sample.of(labels, drawn, reviews.verdict[drawn])
    audit = assess_audit(classes, population, sample, max_error)
    least = audit.certified.min_confidence if audit.certified else np.inf
    return Audited(audit, labels, among & (labels.confidence >= least))
