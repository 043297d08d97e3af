#pragma once

#include <span>

#include "label.hpp"
#include "walks.hpp"

namespace vendange {

struct FittedMultipliers {
    Multipliers multipliers;
    std::int64_t steps;
};

// Multipliers that bound the rest of a trip well for labels like these, of which there are some.
//
// Labels pile up where a walk gains much by circling, mostly among light rows. Each lane takes one
// label, and raises its bound towards `threshold` by subgradient steps from the best of `start`.
// Any multipliers give valid bounds, so all of this may be rough.
FittedMultipliers fit_multipliers(Arcs const& arcs, Loads const& loads, bool backward,
                                  std::span<Label const> labels, double threshold,
                                  Multipliers const& start, Clock const& clock);

}  // namespace vendange
