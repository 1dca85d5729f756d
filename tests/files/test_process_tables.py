import pytest

import rkgpu

from .tables import assert_named, exported

STOCK = "Material,Amount (kg),Available (h),Lead time\nResin,100,0,\nResin,50,4,3 days\nDye,5,,"


def read(path, jobs, **tables):
    return exported(path, jobs, settings={"start": None}, **tables)


def test_a_transfer_quantity_gives_lots_and_a_smaller_last_one_counts(tmp_path):
    jobs = (
        "Job,Op,Machine,Qty,Cycle time (h),Transfer Batch,Max wait (h),Due\n"
        "A,10,Press,105,1,10,0,9\nA,20,Trim,105,1,,,9"
    )
    document, notes = read(tmp_path, jobs)
    first, second = document["jobs"][0]["operations"]
    assert (first["lots"], first["max_wait"], notes) == (11, 0, [])
    assert second.keys() == {"duration", "name"}


def test_an_ovens_capacity_is_its_load_and_jobs_without_a_family_mix(tmp_path):
    jobs = "Job,Machine,Hours,Size,Due\nA,Oven 1,2,2,2\nB,Oven 1,2,1,2\nC,Saw,1,,2"
    document, notes = read(tmp_path, jobs, machines="Machine,Capacity\nOven 1,3\nSaw,1")
    assert [machine.get("capacity") for machine in document["machines"]] == [3, None]
    assert rkgpu.solve(rkgpu.Instance.from_dict(document), generations=2).objective == 0
    assert_named(notes, "is taken as what one load holds")


def test_the_capacity_of_other_machines_and_a_size_without_an_oven_are_only_named(tmp_path):
    jobs = "Job,Machine,Hours,Size,Due\nA,Saw,2,2,2"
    document, notes = read(tmp_path, jobs, machines="Machine,Capacity\nSaw,8")
    assert document["machines"] == [{"id": "Saw"}]
    assert_named(notes, "'Size'; in 'machines' 'Capacity'")


def test_families_that_part_every_load_are_named(tmp_path):
    jobs = "Job,Machine,Hours,Family,Due\nA,Kiln,2,x,2\nB,Kiln,2,y,2"
    _, notes = read(tmp_path, jobs, machines="machine,load_capacity\nKiln,3")
    assert_named(notes, "each has its own family: 'A', 'B'")


@pytest.mark.parametrize(
    "jobs",
    [
        "Job,Op,Machine,Material,Usage (kg),Hours,Due\nA,10,M,Resin,60,1,2\nA,10,M,Dye,2,1,2",
        "Job,Machine,Consumes,Hours,Due\nA,M,Resin: 60; Dye: 2,1,2",
        "Job,Machine,Consumes per piece,Qty,Total hours,Due\nA,M,Resin: 6; Dye: 0.2,10,1,2",
    ],
)
def test_materials_in_rows_in_a_list_or_for_each_piece(jobs, tmp_path):
    document, notes = read(tmp_path, jobs, stock=STOCK)
    assert (document["jobs"][0]["consumes"], notes) == ({"Resin": 60, "Dye": 2}, [])
    assert document["materials"] == [
        {"id": "Resin", "supply": [[0, 100], [4, 50]], "lead_time": 72},
        {"id": "Dye", "supply": [[0, 5]]},
    ]


def test_an_unknown_material_is_refused_with_its_place(tmp_path):
    with pytest.raises(rkgpu.InstanceError, match=r"row 2, column C.*unknown material 'Resn'"):
        read(tmp_path, "Job,Machine,Consumes,Hours\nA,M,Resn: 1,1", stock=STOCK)


def test_materials_that_nothing_consumes_are_still_products(tmp_path):
    jobs = "Job,Material,Qty,Machine,Due\nA,Shaft,4,M,9"
    document, _ = read(tmp_path, jobs, materials="Material,Cycle time (h)\nShaft,2")
    assert (document["jobs"][0]["duration"], "materials" in document) == ({"M": 8}, False)
