#pragma once

#include <algorithm>
#include <bit>

#include "memory.hpp"
#include "walks.hpp"

namespace vendange {

// Lower bounds on the rest of a trip: the best of eight Lagrangian bounds from `Walks`.
//
// With multipliers on rows, they hold only for a trip that picks no row twice. With multipliers on
// rank-1 cuts, they are on its cost as if those cuts forgot nothing: k members then pay at least
// (k - 1) / 2 times the price. Both are true of every plan, which is all that a proof needs.
class Envelope {
public:
    // For a sweep that runs `backward` or not. Gives no bound if the clock runs out.
    Envelope(Arcs const& arcs, Loads const& loads, Multipliers const& multipliers, int cells,
             bool backward, Clock const& clock);

    Multipliers const& multipliers() const noexcept { return multipliers_; }
    std::int64_t steps() const noexcept { return steps_; }

    // At most the cost from `node` on to the bin, given at least these loads so far.
    double completion(int node, std::int64_t total, std::int64_t a, std::int64_t b) const noexcept {
        return best_of(bounds(node, total, a, b));
    }

    // The same for multipliers on rows and cuts, with no refund for a row that is `remembered`,
    // which the rest cannot pick, or for a cut that is `odd`, whose next member is paid for.
    double completion(int node, std::int64_t a, std::int64_t b, Memory const& memory,
                      std::uint64_t remembered, CutBits const& odd) const noexcept {
        Lanes bound{};
        for (; remembered; remembered &= remembered - 1)
            add(bound, multipliers_.rows[memory.row_of(node / 2, std::countr_zero(remembered))]);
        odd.for_each([&](int cut) { add(bound, multipliers_.cuts[cut]); });
        add(bound, bounds(node, a + b, a, b));
        return best_of(bound);
    }

private:
    Lanes bounds(int node, std::int64_t total, std::int64_t a, std::int64_t b) const noexcept {
        auto const room_a = static_cast<float>(loads_.most_a - a);
        auto const room_b = static_cast<float>(loads_.most_b - b);
        Lanes bound = least_[static_cast<std::size_t>(node) * rooms_ + cells_.room_after(total)];
        for (int k = 0; k < lanes; ++k)
            bound[k] -= multipliers_.a[k] * room_a + multipliers_.b[k] * room_b;
        return bound;
    }

    double best_of(Lanes bound) const noexcept {
        for (int half = lanes / 2; half; half /= 2)
            for (int k = 0; k < half; ++k) bound[k] = std::max(bound[k], bound[k + half]);
        return bound[0] - rounding_;
    }

    Loads const& loads_;
    Multipliers multipliers_;
    Cells cells_;
    int rooms_;
    std::vector<Lanes> least_;  // [node * rooms_ + room], less the refunds
    double rounding_ = infinity;
    std::int64_t steps_;
};

}  // namespace vendange
