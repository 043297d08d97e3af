#pragma once

#include "clock.hpp"
#include "problem.hpp"

namespace vendange {

struct Schedule {
    std::int64_t moves;
    double hot;  // temperatures, as shares of a typical turn's cost
    double cold;
    double seconds;  // the cooling is hurried so as to end within this time
};

// Simulated annealing from `start`, which picks every row once but may break any limit.
// Returns the best feasible plan met, its trips in no order, or nothing if there was none.
std::vector<Route> anneal(Problem const& problem, std::vector<Route> const& start,
                          Schedule const& schedule, std::uint64_t seed, Clock const& clock);

}  // namespace vendange
