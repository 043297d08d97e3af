#pragma once

#include <span>

#include "enumerate.hpp"

namespace vendange {

// Trips from and to the first bin of a block of at most 64 rows, by mode: mixed, then selective.
using Pool = std::array<std::span<ListedTrip const>, 2>;

struct PartitionLimits {
    double gap;          // the trips' reduced costs, none below 0, must add up to less
    std::int64_t below;  // and their costs to less than this
    bool whole_front;    // ignore the quota, and keep the best plan for each amount of A
    std::int64_t most_steps;
};

struct Partitions {
    std::vector<std::vector<Route>> plans;  // from least A to most
    bool complete = false;
    std::int64_t steps = 0;
};

// The best ways to pick each row once with trips of the pool, by dynamic programming over the set
// of rows picked. Each next trip takes the first row of `order` that is left.
Partitions partition(Problem const& problem, Pool const& pool, std::vector<int> const& order,
                     PartitionLimits const& limits, Clock const& clock);

}  // namespace vendange
