import pytest

from tests.shared import bench_script, needs_shared
from vendange._research.families import paper_example, square, triangle


def test_the_worked_example_has_the_papers_figures():
    block = paper_example()

    assert [row.a_backward for row in block.rows] == [87, 75, 62, 50, 37, 25, 12, 0]
    assert (block.capacity, block.min_a) == (200, 174)
    assert block.head[2].tolist() == [4, 5, 0, 5, 4, 6, 8, 10, 12]
    assert block.tail[0].tolist() == [0, 105, 104, 106, 108, 110, 112, 114, 116]


@needs_shared
@pytest.mark.parametrize(("family", "make"), [("T", triangle), ("S", square)])
def test_every_instance_of_a_family_equals_the_reference(family, make):
    reference = bench_script("instances")
    names = [name for name in reference["names"]() if name.startswith(family)]

    assert len(names) == 450
    for name in names:
        assert make(*map(int, name.split("-")[1:])).to_dict() == reference["build"](name)
    assert paper_example().to_dict() == reference["build"]("paper-8")
