"""The optimum of a tiny shop from CP-SAT, over all start times. It knows nothing of keys."""

from itertools import permutations, product

from ortools.sat.python import cp_model

from .reference import FORBIDDEN, Rules

HORIZON = 130


def optimum(document):
    """Return the least cost of a plan that keeps every rule, or None if there is none."""
    rules, model = Rules(document), cp_model.CpModel()
    fields = ("machine", "tool_mode", "setup", "begin", "start", "end", "is_shorter")
    plan = {s.name: {f: model.new_int_var(0, 2 * HORIZON, "") for f in fields} for s in rules.steps}
    for step in rules.steps:
        _place(rules, model, plan, step)
    _form_loads(rules, model, plan)
    for material in document.get("materials", []):
        _supply(rules, model, plan, material)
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
        (
            list(rules.machines).index(machine),
            number,
            setup,
            span[0],
            start,
            span[1],
            length > step.durations[machine],
        )
        for machine in step.durations
        for number, tool_mode in enumerate(rules.tool_modes(step))
        for setup in {rules.setup(machine, family, step) for family in families} - {FORBIDDEN}
        for length in _lengths(rules, step, machine)
        for start in range(HORIZON)
        if (span := rules.span(step, machine, tool_mode, setup, start, length)) and span[0] >= 0
    ]
    own = plan[step.name]
    model.add_allowed_assignments(list(own.values()), placements)
    waiting = own["begin" if rules.flags.get("setup_needs_job") else "start"]
    model.add(waiting >= step.ready)
    if earlier := rules.before(step):
        its = plan[earlier.name]
        overlap = model.new_int_var(0, HORIZON, "")
        numbers = list(rules.machines).index
        pairs = product(earlier.durations, step.durations)
        overlaps = [(numbers(a), numbers(b), rules.overlap(step, a, b)) for a, b in pairs]
        model.add_allowed_assignments([its["machine"], own["machine"], overlap], overlaps)
        model.add(waiting >= its["end"] + rules.waits[earlier.name] - overlap)
        model.add(own["start"] <= its["end"] + earlier.own.get("max_wait", HORIZON))
    else:
        for name in step.predecessors:
            model.add(waiting >= plan[name]["end"] + rules.waits[name])
    if step.pinned_start is not None:
        model.add(own["start"] == step.pinned_start)
    if step.deadline is not None:
        model.add(own["end"] + rules.waits[step.name] <= step.deadline)


def _lengths(rules, step, machine):
    """Return how long it may take: in an oven, as long as any longer one of its family."""
    own = step.durations[machine]
    mates = [each for each in rules.steps if rules.capacity(machine) and each.family == step.family]
    return {own, *(max(own, each.durations.get(machine, 0)) for each in mates)}


def _form_loads(rules, model, plan):
    """An operation leads a load, or follows a leader. Only those with the same own setup mix."""
    follows = {
        (step.name, leader.name): model.new_bool_var("")
        for step, leader in permutations(rules.steps, 2)
        if (step.family, step.own.get("setup")) == (leader.family, leader.own.get("setup"))
        and any(map(rules.capacity, step.durations.keys() & leader.durations.keys()))
    }
    for step in rules.steps:
        own = plan[step.name]
        own["leads"] = model.new_bool_var("")
        model.add_exactly_one(own["leads"], *(v for (a, _), v in follows.items() if a == step.name))
        model.add(own["is_shorter"] == 0).only_enforce_if(own["leads"])
        own["paid_setup"] = model.new_int_var(0, HORIZON, "")
        model.add(own["paid_setup"] == own["setup"]).only_enforce_if(own["leads"])
    sizes = {step.name: step.own.get("size", 1) for step in rules.steps}
    capacities = [rules.capacity(machine) or 0 for machine in rules.machines]
    for (name, leader), is_so in follows.items():
        model.add_implication(is_so, plan[leader]["leads"])
        for field in "machine", "setup", "begin", "start", "end":
            model.add(plan[name][field] == plan[leader][field]).only_enforce_if(is_so)
        capacity = model.new_int_var(0, max(capacities), "")
        model.add_element(plan[leader]["machine"], capacities, capacity)
        size = sizes[leader] + sum(sizes[a] * v for (a, b), v in follows.items() if b == leader)
        model.add(size <= capacity).only_enforce_if(is_so)
        model.add(capacity > 0).only_enforce_if(is_so)


def _supply(rules, model, plan, material):
    times = [time for time, _ in material["supply"]] + [material.get("lead_time", 3 * HORIZON)]
    amounts = [amount for _, amount in material["supply"]] + [1000]
    for step in rules.steps:
        times.append(plan[step.name]["start"])
        amounts.append(-step.own.get("consumes", {}).get(material["id"], 0))
    model.add_reservoir_constraint(times, amounts, 0, 2000)


def _leads_on(model, own, machine):
    is_so = model.new_bool_var("")
    model.add_multiplication_equality(is_so, _equals(model, own["machine"], machine), own["leads"])
    return is_so


def _sequence(rules, model, plan, number, machine):
    arcs = [(0, 0, model.new_bool_var(""))]

    def follows(source, target, previous, step):
        arcs.append((source, target, is_next := model.new_bool_var("")))
        setup = rules.setup(machine, previous, step)
        is_set_up = False if setup == FORBIDDEN else plan[step.name]["setup"] == setup
        model.add(is_set_up).only_enforce_if(is_next)
        return is_next

    for node, step in enumerate(rules.steps, 1):
        is_here = _leads_on(model, plan[step.name], number)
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
                hold(own["begin"], own["start"], _leads_on(model, own, number), 1)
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
        "setup_time": sum(own["paid_setup"] for own in plan.values()),
    }
    return sum(weight * terms[term] for term, weight in rules.objective.items())
