"""The optimum of a tiny shop from CP-SAT, over all start times. It knows nothing of keys."""

from itertools import permutations

from ortools.sat.python import cp_model

from .reference import Rules

HORIZON = 130


def optimum(document):
    rules, model = Rules(document), cp_model.CpModel()
    machines, steps = list(rules.machines), rules.steps
    families = [None, "x", *{step.family for step in steps}, "a", "b"]
    fields = ("machine", "setup", "begin", "start", "end")
    plan = {s.name: {f: model.new_int_var(0, 2 * HORIZON, "") for f in fields} for s in steps}

    for step in steps:
        placements = [
            (machines.index(machine), setup, span[0], start, span[1])
            for machine in step.durations
            for setup in {rules.setup(machine, family, step.family) for family in families}
            for start in range(HORIZON)
            if (span := rules.span(step, machine, setup, start)) and span[0] >= 0
        ]
        own = plan[step.name]
        model.add_allowed_assignments(list(own.values()), placements)
        waiting = own["begin" if rules.flags.get("setup_needs_job") else "start"]
        model.add(waiting >= step.job.get("ready", 0))
        for name in step.predecessors:
            model.add(waiting >= plan[name]["end"])

    for number, machine in enumerate(machines):
        arcs = [(0, 0, model.new_bool_var(""))]
        initial = rules.machines[machine].get("initial_family")
        for node, step in enumerate(steps, 1):
            away, first, last = (model.new_bool_var("") for _ in range(3))
            arcs += [(node, node, away), (0, node, first), (node, 0, last)]
            own = plan[step.name]
            model.add(own["machine"] == number).only_enforce_if(~away)
            model.add(own["machine"] != number).only_enforce_if(away)
            model.add(own["setup"] == rules.setup(machine, initial, step.family)).only_enforce_if(
                first
            )
        for (source, old), (target, new) in permutations(enumerate(steps, 1), 2):
            arcs.append((source, target, follows := model.new_bool_var("")))
            setup = rules.setup(machine, old.family, new.family)
            model.add(plan[new.name]["setup"] == setup).only_enforce_if(follows)
            model.add(plan[new.name]["begin"] >= plan[old.name]["end"]).only_enforce_if(follows)
        model.add_circuit(arcs)

    taken = "begin" if rules.flags.get("setup_holds_tools") else "start"
    for name, tool in rules.tools.items():
        users = [plan[step.name] for step in steps if name in step.tools]
        holds = [
            model.new_interval_var(user[taken], model.new_int_var(0, HORIZON, ""), user["end"], "")
            for user in users
        ]
        model.add_cumulative(holds, [1] * len(holds), tool.get("copies", 1))

    model.minimize(_objective(rules, model, plan))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def _objective(rules, model, plan):
    def at_least(values):
        bound = model.new_int_var(0, 10**5, "")
        for value in values:
            model.add(bound >= value)
        return bound

    jobs = [(step.job, plan[step.name]["end"]) for step in rules.steps if step.is_last]
    tardiness, earliness, tardy_jobs = [], [], []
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
