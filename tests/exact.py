"""The optimum of a tiny shop from CP-SAT, over all start times. It knows nothing of keys."""

from itertools import permutations

from ortools.sat.python import cp_model

from .reference import FORBIDDEN, Rules

HORIZON = 130


def optimum(document):
    """Return the least cost of a plan that keeps every rule, or None if there is none."""
    rules, model = Rules(document), cp_model.CpModel()
    fields = ("machine", "tool_mode", "setup", "begin", "start", "end")
    plan = {s.name: {f: model.new_int_var(0, 2 * HORIZON, "") for f in fields} for s in rules.steps}
    for step in rules.steps:
        _place(rules, model, plan, step)
    for number, machine in enumerate(rules.machines):
        _sequence(rules, model, plan, number, machine)
    for name in rules.tools:
        _share(rules, model, plan, name)
    model.minimize(_objective(rules, model, plan))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    # On models this small, these cost more time than they save.
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.linearization_level = 0
    solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


def _place(rules, model, plan, step):
    families = [None, "x", *{each.family for each in rules.steps}, "a", "b"]
    placements = [
        (list(rules.machines).index(machine), number, setup, span[0], start, span[1])
        for machine in step.durations
        for number, tool_mode in enumerate(rules.tool_modes(step))
        for setup in {rules.setup(machine, family, step) for family in families} - {FORBIDDEN}
        for start in range(HORIZON)
        if (span := rules.span(step, machine, tool_mode, setup, start)) and span[0] >= 0
    ]
    own = plan[step.name]
    model.add_allowed_assignments(list(own.values()), placements)
    waiting = own["begin" if rules.flags.get("setup_needs_job") else "start"]
    model.add(waiting >= step.ready)
    for name in step.predecessors:
        model.add(waiting >= plan[name]["end"] + rules.waits[name])
    if step.pinned_start is not None:
        model.add(own["start"] == step.pinned_start)
    if step.deadline is not None:
        model.add(own["end"] + rules.waits[step.name] <= step.deadline)


def _sequence(rules, model, plan, number, machine):
    arcs = [(0, 0, model.new_bool_var(""))]

    def follows(source, target, previous, step):
        arcs.append((source, target, is_next := model.new_bool_var("")))
        setup = rules.setup(machine, previous, step)
        is_set_up = False if setup == FORBIDDEN else plan[step.name]["setup"] == setup
        model.add(is_set_up).only_enforce_if(is_next)
        return is_next

    for node, step in enumerate(rules.steps, 1):
        is_here = _equals(model, plan[step.name]["machine"], number)
        arcs += [(node, node, ~is_here), (node, 0, model.new_bool_var(""))]
        follows(0, node, rules.machines[machine].get("initial_family"), step)
    for (source, old), (target, new) in permutations(enumerate(rules.steps, 1), 2):
        is_next = follows(source, target, old.family, new)
        model.add(plan[new.name]["begin"] >= plan[old.name]["end"]).only_enforce_if(is_next)
    model.add_circuit(arcs)


def _share(rules, model, plan, tool):
    holds, counts = [], []

    def hold(begin, end, is_held, count):
        length = model.new_int_var(0, HORIZON, "")
        holds.append(model.new_optional_interval_var(begin, length, end, is_held, ""))
        counts.append(count)

    for step in rules.steps:
        own = plan[step.name]
        taken = own["begin" if rules.flags.get("setup_holds_tools") else "start"]
        for number, tool_mode in enumerate(rules.tool_modes(step)):
            if tool in tool_mode:
                hold(
                    taken,
                    own["end"],
                    _equals(model, own["tool_mode"], number),
                    step.load(tool_mode)[tool],
                )
        for number, machine in enumerate(rules.machines):
            if tool in rules.crew(machine, setup=1):
                hold(own["begin"], own["start"], _equals(model, own["machine"], number), 1)
    model.add_cumulative(holds, counts, rules.tools[tool].get("copies", 1))


def _equals(model, variable, value):
    is_equal = model.new_bool_var("")
    model.add(variable == value).only_enforce_if(is_equal)
    model.add(variable != value).only_enforce_if(~is_equal)
    return is_equal


def _objective(rules, model, plan):
    def at_least(values):
        bound = model.new_int_var(0, 10**5, "")
        for value in values:
            model.add(bound >= value)
        return bound

    jobs = [(s.job, plan[s.name]["end"] + rules.waits[s.name]) for s in rules.steps if s.is_last]
    tardiness = []
    earliness = []
    tardy_jobs = []
    for job, end in jobs:
        if "due" in job:
            is_late = model.new_bool_var("")
            model.add(end <= job["due"]).only_enforce_if(~is_late)
            tardy_jobs.append(job.get("weight", 1) * is_late)
            tardiness.append(job.get("weight", 1) * at_least([end - job["due"]]))
            earliness.append(job.get("earliness_weight", 0) * at_least([job["due"] - end]))
    terms = {
        "tardiness": sum(tardiness),
        "earliness": sum(earliness),
        "tardy_jobs": sum(tardy_jobs),
        "max_tardiness": at_least(tardiness),
        "flow_time": sum(job.get("weight", 1) * (end - job.get("ready", 0)) for job, end in jobs),
        "makespan": at_least(end for _, end in jobs),
        "setup_time": sum(own["setup"] for own in plan.values()),
    }
    return sum(weight * terms[term] for term, weight in rules.objective.items())
