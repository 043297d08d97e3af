#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "clock.hpp"

namespace vendange {

struct OddRows {
    std::vector<std::vector<int>> sets;  // the most promising first
    std::int64_t steps = 0;
};

// Separation of rank-1 cuts: odd sets of rows of which less than one whole trip picks an odd
// number. `trips` holds the rows of each trip of a fractional plan, and `order` lists the rows
// across the block. Each member of a set counts against it by `size_cost`, as large sets slow
// pricing.
OddRows odd_row_sets(std::vector<std::vector<int>> const& trips, std::span<double const> amounts,
                     std::vector<int> const& order, double size_cost, Clock const& clock);

}  // namespace vendange
