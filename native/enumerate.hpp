#pragma once

#include "sweep.hpp"

namespace vendange {

struct ListedTrip {
    std::vector<int> nodes;  // row nodes only
    std::int64_t cost, a;
    double reduced_cost;
};

struct Listing {
    std::vector<ListedTrip> trips;
    bool complete = false;
    std::int64_t steps = 0;
};

struct ListingLimits {
    double gap;
    std::size_t most_labels, most_trips;
    bool two_threads = false;
};

// Every trip from node `start` to node `end` whose reduced cost is below the gap, but for those
// that another over the same rows beats or equals in cost, reduced cost and A. That is the only
// dominance that keeps an optimal plan: pricing's, which compares different rows, does not.
// Rank-1 cuts count with full memory here, which is as valid and stronger.
// `rest` and `envelope`, if given, bound what is left of a trip.
Listing list_trips(Arcs const& arcs, Loads const& loads, int start, int end,
                   ListingLimits const& limits, Sweep const* rest, Envelope const* envelope,
                   Clock const& clock);

}  // namespace vendange
