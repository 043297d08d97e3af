#pragma once

#include "sweep.hpp"

namespace vendange {

// A trip made of a forward label and a backward one. Either may be -1, for none.
struct Meeting {
    double cost;
    int forward, backward;

    auto operator<=>(Meeting const&) const = default;
};

struct Joined {
    std::vector<Meeting> meetings;
    // By row, the least cost of a trip whose halves meet there, or the threshold. Empty if the
    // clock ran out.
    std::vector<double> least;
    std::int64_t steps = 0;
};

// The last step of bidirectional labeling. Each forward label goes to the bin, or is joined to
// backward ones by each arc that would take it past the first half. `settings` are its sweep's.
// The forward sweep may be passed as `backward` too: its paths are then driven the other way.
Joined join(Arcs const& arcs, Loads const& loads, Memory const& memory, Sweep const& forward,
            Sweep const& backward, Sweep::Settings const& settings, Clock const& clock);

}  // namespace vendange
