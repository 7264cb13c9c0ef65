"""What a requester should know before acting on a plan, a sentence or two each."""

from __future__ import annotations

from demur.core.planning.request import Setting

_NOTABLE_GREEDY_SHARE = 0.1


def unreached(setting: Setting, target: float | None, most: int) -> str:
    if setting.is_hopeless:
        return (
            f"An accuracy of {target} is not reached with any number of responses, since this "
            "crowd tells no more than guessing would."
        )
    return (
        f"An accuracy of {target} is not reached with up to {most:,} responses to a task, the "
        "most that this plan can judge. Lower the target, or improve the crowd."
    )


def unanswered(setting: Setting, W: int) -> str | None:
    if (guessed := setting.guessed(W)) < 0.001:
        return None
    return (
        f"{guessed * setting.M:.1%} of tasks will get no definitive answer, and so no label. The "
        f"accuracy counts a random pick for them, worth {guessed:.3f}. A target is met without it."
    )


def better_method(setting: Setting) -> str | None:
    # With one microtask, a guess looks like an honest mistake to every method.
    if setting.N == 1 or setting.settings.method == "bayes" or setting.is_hopeless:
        return None
    if setting.alpha < _NOTABLE_GREEDY_SHARE:
        return None
    return 'With greedy workers, the method "bayes" often needs fewer responses. Plan it too.'
