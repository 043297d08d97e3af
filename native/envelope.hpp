#pragma once

#include <algorithm>
#include <array>

#include "arcs.hpp"
#include "clock.hpp"

namespace vendange {

// Lower bounds on the rest of a trip, from a relaxation that is cheap to solve in full: the total
// load is rounded down, a row may repeat (but not straight after the next), and each hopper's own
// limit is replaced by a price. Eight pairs of prices are tried at once and the best bound is
// taken.
class Envelope {
public:
    static constexpr int lanes = 8;
    using Lanes = std::array<float, lanes>;

    struct Prices {
        Lanes a, b;
    };

    // For a sweep that runs `backward` or not. Gives no bound if the clock runs out.
    Envelope(Arcs const& arcs, Loads const& loads, Prices const& prices, int cells, bool backward,
             Clock const& clock);

    std::int64_t steps() const noexcept { return steps_; }

    // At most the cost from `node` on to the bin, given at least these loads so far.
    double completion(int node, std::int64_t total, std::int64_t a, std::int64_t b) const noexcept {
        auto const room_a = loads_.most_a - a, room_b = loads_.most_b - b;
        auto const room = std::max<std::int64_t>(loads_.most_total - total, 0);
        Lanes const& least =
            least_[static_cast<std::size_t>(node) * cells_ + cell(room) + spare_cells_];
        Lanes bound;
        for (int k = 0; k < lanes; ++k)
            bound[k] = least[k] - prices_.a[k] * static_cast<float>(room_a) -
                       prices_.b[k] * static_cast<float>(room_b);
        for (int half = lanes / 2; half; half /= 2)
            for (int k = 0; k < half; ++k) bound[k] = std::max(bound[k], bound[k + half]);
        return bound[0] - rounding_;
    }

private:
    // In integers, so that no load counts for less than the sum of its parts.
    int cell(std::int64_t load) const noexcept { return static_cast<int>((load * scale_) >> 40); }

    Loads const& loads_;
    Prices prices_;
    std::int64_t scale_;
    int spare_cells_ = 0;  // one for each row that rounds to nothing, as those are counted as 1
    int cells_;
    std::vector<Lanes> least_;  // [node * cells_ + cell]
    double rounding_ = 0;
    std::int64_t steps_ = 0;
};

}  // namespace vendange
