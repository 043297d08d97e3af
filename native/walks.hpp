#pragma once

#include <array>

#include "arcs.hpp"
#include "clock.hpp"

namespace vendange {

inline constexpr int lanes = 8;
using Lanes = std::array<float, lanes>;

inline void add(Lanes& sum, Lanes const& more) noexcept {
    for (int k = 0; k < lanes; ++k) sum[k] += more[k];
}

// Lagrange multipliers, in eight sets that are tried at once.
struct Multipliers {
    Lanes a, b;  // for a unit of each hopper
    // For each pick of a row, and of a member of a rank-1 cut. The first pick of each is refunded.
    // A cut's multiplier is at most half its price. Both may be empty.
    std::vector<Lanes> rows{}, cuts{};
};

// The total load, rounded down to cells. In integers, so that no load counts for less than its
// parts.
class Cells {
public:
    Cells(Arcs const& arcs, Loads const& loads, int cells);

    int of(std::int64_t load) const noexcept { return static_cast<int>((load * scale_) >> 40); }
    // The cells for the rest of a trip.
    int room_after(std::int64_t total) const noexcept {
        return of(std::max<std::int64_t>(most_total_ - total, 0)) + spare_;
    }

private:
    std::int64_t most_total_, scale_;
    int spare_ = 0;  // one for each row that rounds to nothing, as those are counted as 1
};

// The cheapest ways on to the bin, in a relaxation that is cheap to solve in full: the total load
// is rounded down to cells, a row may repeat (but not straight after the next), and multipliers
// take the place of the other limits.
class Walks {
public:
    // For a sweep that runs `backward` or not.
    Walks(Arcs const& arcs, Loads const& loads, Cells const& cells, bool backward);

    // Leaves each node at most so many arcs. That is quicker, but no longer gives a bound.
    void keep_cheapest_arcs(std::size_t most, Multipliers const& multipliers);

    // Works them out for up to `room` cells. False if the clock runs out.
    bool solve(Multipliers const& multipliers, int room, Clock const& clock);

    // With its multipliers, but not those of `node` itself.
    Lanes const& least(int node, int room) const noexcept { return at(node, room).best; }

    // The nodes of that walk, in one lane.
    std::vector<int> walk(int node, int room, int lane) const;

    double dearest_arc() const noexcept { return dearest_arc_; }
    std::int64_t steps() const noexcept { return steps_; }

    // The best way on from a node, the row that it takes next, and the best way by another row.
    struct alignas(32) Ways {
        Lanes best, row, other;

        bool operator==(Ways const&) const = default;
    };

    struct Step {
        float cost, row;
        int node;
    };

    // A node's steps to one group of nodes: neighbouring rows, in one direction. In a wide block
    // most groups are too far to be of use, and are passed over whole.
    struct Bundle {
        float least;  // of its steps' costs
        int group, begin, end;
    };

    // A node's ways on, with the bundle of the cheapest step first.
    struct Onward {
        float home;
        std::vector<Step> steps;
        std::vector<Bundle> bundles;
    };

private:
    Ways const& at(int node, int room) const noexcept {
        return table_[static_cast<std::size_t>(room) * width_.size() + node];
    }

    Loads const& loads_;
    RankOneCuts const& cuts_;
    // By node.
    std::vector<int> width_;
    std::vector<Onward> onward_;
    std::vector<Lanes> multipliers_;
    std::vector<Ways> table_;
    double dearest_arc_ = 0;
    std::int64_t steps_ = 0;
};

}  // namespace vendange
