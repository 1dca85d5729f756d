import json

import pytest

import rkgpu

from ..shops import document, random_shop

JOB = {"duration": 1}
FAULTS = [
    (document(JOB | {"tools": ["T9"]}), "job 'A', tools: unknown tool 'T9'"),
    (document({"duration": {"M9": 1}}), "job 'A', duration: unknown machine 'M9'"),
    (document(JOB, JOB | {"id": "A"}), "jobs[1], id: duplicate id 'A'"),
    (document({"duration": -2}), "job 'A', duration: must not be negative, got -2"),
    (document({"duration": {}}), "job 'A', duration: no eligible machine"),
    (document({"duration": float("nan")}), "job 'A', duration: must be a finite number"),
    (document({"duration": "3"}), "job 'A', duration: must be a number, got '3'"),
    (document({"duration": True}), "must be a number, got True"),
    (document({}), "job 'A': 'duration' is missing"),
    (document(JOB | {"wieght": 2}), "job 'A': unknown key 'wieght' (did you mean 'weight'?)"),
    (document(JOB | {"operations": [JOB]}), "has both 'operations' and 'duration'"),
    (document({"operations": [JOB, {}]}), "job 'A', operation 2: 'duration' is missing"),
    (document(JOB | {"after": ["Z"]}), "job 'A', after: unknown job 'Z'"),
    (document(JOB | {"after": ["B"]}, JOB | {"after": ["A"]}, JOB), "the next: 'A', 'B'"),
    (document(JOB | {"resumable": "no"}), "resumable: must be true or false, got 'no'"),
    (
        document(machines=[{"downtime": [[5, 2]]}]),
        "'M1', downtime[0]: ends before it starts: [5, 2]",
    ),
    (document(machines=0), "at least one machine"),
    (document(tools=[{"id": "T", "copies": 0}]), "tool 'T', copies: must be a whole number"),
    (document(objective={"makespam": 1}), "did you mean 'makespan'?"),
    (document(setups=[{"from": "a", "to": "b", "duration": n} for n in (1, 2)]), "both 1 and 2"),
    (document(format=2), "reads format 1, got 2"),
    ([], "must be an object"),
]


@pytest.mark.parametrize(("given", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_is_named_by_place_and_value(given, message):
    with pytest.raises(rkgpu.InstanceError) as caught:
        rkgpu.Instance.from_dict(given)
    assert message in str(caught.value)


def test_all_faults_come_at_once():
    given = document({"duration": -1, "tools": ["T"]}, {"duration": 1, "deu": 3}, default_setup="x")
    with pytest.raises(ValueError, match="4 faults"):
        rkgpu.Instance.from_dict(given)


def test_an_instance_survives_json():
    for seed in range(30):
        instance = rkgpu.Instance.from_dict(random_shop(seed))
        again = rkgpu.Instance.from_dict(json.loads(json.dumps(instance.to_dict())))
        assert vars(again) == vars(instance)
