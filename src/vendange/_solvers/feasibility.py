"""Whether a plan exists. It does exactly when a trip for each row makes one."""

from vendange._common.words.catalogue import Message
from vendange._model.instance import Instance
from vendange._solvers.problem import Problem


def why_infeasible(instance: Instance, problem: Problem) -> Message | None:
    """The reason that no plan exists, or None if one does."""
    kg = instance.kg_per_unit

    def room(units: int) -> Message:
        has_margin = problem.hopper < instance.capacity
        return Message("kg_with_margin" if has_margin else "exact_kg", kg=units * kg)

    if heavy := [row for row in instance.rows if row.total > problem.both_hoppers]:
        return Message(
            "rows_too_heavy" if len(heavy) > 1 else "row_too_heavy",
            row=heavy[0].id,
            kg=heavy[0].total * kg,
            room=room(problem.both_hoppers),
            more=len(heavy) - 1,
        )
    most = int(problem.most_a.sum())
    if most >= problem.quota:
        return None
    quota = Message(
        "quota_with_margin" if problem.quota > instance.min_a else "exact_kg",
        kg=instance.min_a * kg,
        raised_kg=problem.quota * kg,
    )
    for row, gives in zip(instance.rows, problem.most_a, strict=True):
        if gives < row.most_a:
            return Message(
                "row_too_heavy_to_sort",
                quota=quota,
                most_kg=most * kg,
                row=row.id,
                kg=row.total * kg,
                room=room(problem.hopper),
            )
    return Message("quota_too_high", quota=quota, most_kg=most * kg)
