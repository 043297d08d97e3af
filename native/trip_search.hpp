#pragma once

#include "arcs.hpp"
#include "clock.hpp"

namespace vendange {

struct FoundTrips {
    std::vector<std::pair<double, std::vector<int>>> trips;  // reduced cost, and row nodes
    std::int64_t steps = 0;
};

// Heuristic pricing by local search: from each start, `moves` times, take a few rows out and put
// the best ones in. It gives elementary trips of negative reduced cost, and rank-1 cuts hardly slow
// it. A move may lose about `temperature`.
FoundTrips search_trips(Arcs const& arcs, Loads const& loads,
                        std::vector<std::vector<int>> const& starts, int moves, double temperature,
                        std::uint64_t seed, bool two_threads, Clock const& clock);

}  // namespace vendange
