"""Whether a plan exists. It does exactly when a trip for each row makes one."""

from vendange._model.instance import Instance
from vendange._solvers.problem import Problem


def why_infeasible(instance: Instance, problem: Problem) -> str | None:
    """The reason that no plan exists, or None if one does."""

    def kg(units: int) -> str:
        return f"{units * instance.kg_per_unit:,.10g} kg"

    allowing = " with the margin" if problem.hopper < instance.capacity else ""
    heavy = [row for row in instance.rows if row.total > problem.both_hoppers]
    if heavy:
        others = f" {len(heavy) - 1} more rows are too heavy." if len(heavy) > 1 else ""
        return (
            f'Row "{heavy[0].id}" bears {kg(heavy[0].total)}, but the two hoppers hold '
            f"{kg(problem.both_hoppers)}{allowing}.{others} Use larger hoppers, or split the row."
        )
    most = int(problem.most_a.sum())
    if most >= problem.quota:
        return None
    needs = f", {kg(problem.quota)} with the margin" if problem.quota > instance.min_a else ""
    reason = f"The quota is {kg(instance.min_a)}{needs}, but at most {kg(most)} of A can be had."
    for row, gives in zip(instance.rows, problem.most_a, strict=True):
        if gives < row.most_a:
            return (
                f'{reason} Row "{row.id}" bears {kg(row.total)}, too much to sort into hoppers of '
                f"{kg(problem.hopper)}{allowing}. Lower the quota, or use larger hoppers."
            )
    return f"{reason} Lower the quota."
