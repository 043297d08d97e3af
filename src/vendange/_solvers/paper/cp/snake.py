"""The paper's Snake search: one trip after another, nearest successor first."""

from vendange._solvers.paper.cp.model import PrecedenceModel, Variable


class Snake:
    """Choco's variable and value selectors. They keep no state that a backtrack must undo."""

    def __init__(self, model: PrecedenceModel) -> None:
        self._model = model
        self._value = 0

    def variable(self, decisions: list[Variable]) -> Variable | None:
        """The first open choice along the drive so far."""
        # Rows that no trip reaches are left over only on the way to a failure.
        left_over = ((v, v.get_lb()) for v in decisions if not v.is_instantiated())
        variable, self._value = self._next_choice() or next(left_over, (None, 0))
        return variable

    def value(self, _: Variable) -> int:
        """The value to try first for the variable just chosen."""
        return self._value

    def _next_choice(self) -> tuple[Variable, int] | None:
        model, sorted_a = self._model, 0
        for node, selective in zip(model.initials, model.selective, strict=True):
            if not selective.is_instantiated():
                return selective, int(sorted_a < model.problem.quota)
            sorts = selective.get_lb()
            while node not in model.finals:
                if not model.successor[node].is_instantiated():
                    return model.successor[node], self._nearest(node)[0]
                successor = model.successor[node].get_lb()
                if not model.direction[successor].is_instantiated():
                    return model.direction[successor], self._nearest(node)[1]
                if sorts and successor in model.rows:
                    way = model.direction[successor].get_lb()
                    sorted_a += model.problem.a.item(2 * successor + way)
                node = successor
        return None

    def _nearest(self, node: int) -> tuple[int, int]:
        """The successor and its direction. Rows win ties, and an empty trip comes last."""
        model = self._model
        successors = model.successor[node].get_domain_values()
        options = []
        for next_way in _values(model.next_direction[node]):
            way = 1 - next_way if node in model.initials else model.direction[node].get_lb()
            drives = model.drives(node, way, next_way).tolist()
            for successor in successors:
                empty = node in model.initials and successor in model.finals
                barred = next_way not in _values(model.direction[successor])
                options.append((barred, empty, drives[successor], successor, next_way))
        return min(options)[-2:]


def _values(boolean: Variable) -> range:
    return range(boolean.get_lb(), boolean.get_ub() + 1)
