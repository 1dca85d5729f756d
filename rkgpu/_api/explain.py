"""Says why jobs end when they do."""

from typing import Any

from .._files.reading import read_plan
from .._model.analysis.causes import Explainer
from .._model.instance import Instance, require_instance
from .._model.outcome import Outcome


def explain(instance: Instance, plan: Any) -> list[dict[str, Any]]:
    """Account for each job's time, from when it is ready until it ends.

    Parameters
    ----------
    plan
        In any form that ``check`` takes. A job that it doesn't have whole is left out.

    Returns
    -------
    list of dict
        For each job, ``job``, ``late_by`` and ``causes``, the longest first. A cause has a
        ``kind``, a ``resource`` and a ``time``, and the times add up to ``end - ready``. The kinds
        are ``work``, ``setup``, ``wait``, ``closed``, ``machine_busy``, ``tool_busy``,
        ``predecessor``, ``material`` and ``idle``. Where it waited for another job, ``behind``
        names the last.
    """
    old_plan = plan._old_plan if isinstance(plan, Outcome) else None
    explainer = Explainer(instance, read_plan(require_instance(instance), plan), old_plan)
    return [explainer.explain(job) for job in instance.jobs if explainer.covers(job)]
