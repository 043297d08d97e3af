#pragma once

#include "draft.hpp"
#include "neighbours.hpp"

namespace vendange {

// Rows of two trips change places, with all directions and modes as they were. Most moves that
// annealing accepts are of this kind, and they can be judged in a few steps.
class Swaps {
public:
    Swaps(Problem const& problem, Neighbours const& neighbours, Draft& draft, Random& random)
        : problem_(problem), neighbours_(neighbours), draft_(draft), random_(random) {}

    // A random row and a near one. If only their loads forbid it, a second pair may even those out.
    void propose() {
        int const row = random_.below(problem_.rows()), other = neighbours_.draw(row, random_);
        int const one = draft_.trip_of(row), two = draft_.trip_of(other);
        if (one == two) return;
        DraftTrip const &first = draft_.trip(one), &second = draft_.trip(two);
        int const i = draft_.place_of(row), j = draft_.place_of(other);
        Difference const left = replacing(first, i, other), right = replacing(second, j, row);
        double const allowed = draft_.allowance();
        if (draft_.loss(first, left, second, right) < allowed)
            return swap(one, {i, i}, two, {j, j}, allowed);
        for (int tries = left.travel + right.travel < allowed ? 2 : 0; tries; --tries) {
            int const k = random_.below(first.size()), l = random_.below(second.size());
            // Side by side, two rows would share a turn.
            if (std::abs(k - i) < 2 || std::abs(l - j) < 2) continue;
            if (draft_.loss(first, left + replacing(first, k, second.nodes[l] / 2), second,
                            right + replacing(second, l, first.nodes[k] / 2)) < allowed)
                return swap(one, {i, k}, two, {j, l}, allowed);
        }
    }

private:
    using Places = std::array<int, 2>;

    Difference replacing(DraftTrip const& trip, int place, int row) const noexcept {
        int const old = trip.nodes[place], node = 2 * row + old % 2;
        int const before = place ? trip.nodes[place - 1] : problem_.first_bin() + trip.from;
        int const after =
            place + 1 < trip.size() ? trip.nodes[place + 1] : problem_.first_bin() + trip.to;
        return {problem_.cost(before, node) + problem_.cost(node, after) -
                    problem_.cost(before, old) - problem_.cost(old, after),
                problem_.total[row] - problem_.total[old / 2],
                trip.selective ? problem_.a[node] - problem_.a[old] : 0};
    }

    // With one pair of rows, both places in a trip are the same.
    void swap(int one, Places here, int two, Places there, double allowed) {
        fill(draft_.open(0, one), draft_.trip(one), here, draft_.trip(two), there);
        fill(draft_.open(1, two), draft_.trip(two), there, draft_.trip(one), here);
        draft_.decide(2, allowed);
    }

    static void fill(Splice& rows, DraftTrip const& trip, Places out, DraftTrip const& source,
                     Places in) noexcept {
        if (out[0] > out[1]) std::swap(out[0], out[1]), std::swap(in[0], in[1]);
        rows.add(trip, 0, out[0]).add(source, in[0], in[0] + 1);
        if (out[0] < out[1]) rows.add(trip, out[0] + 1, out[1]).add(source, in[1], in[1] + 1);
        rows.add(trip, out[1] + 1, trip.size());
    }

    Problem const& problem_;
    Neighbours const& neighbours_;
    Draft& draft_;
    Random& random_;
};

}  // namespace vendange
