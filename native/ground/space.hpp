// The ground that is inside some areas and outside others.
#pragma once

#include <algorithm>
#include <vector>

#include "area.hpp"

namespace vendange::ground {

struct Space {
    std::vector<Area const*> inside, outside;

    bool holds(Point point) const noexcept {
        auto const has = [point](Area const* area) { return area->holds(point); };
        return std::ranges::none_of(outside, has) && std::ranges::all_of(inside, has);
    }

    // Whether a step from a point that it holds stays within it.
    bool keeps(Step step) const noexcept {
        auto const meets = [step](Area const* area) { return area->meets_edge(step); };
        return std::ranges::none_of(outside, meets) && std::ranges::none_of(inside, meets);
    }
};

}  // namespace vendange::ground
