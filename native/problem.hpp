#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace vendange {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr std::int64_t no_arc = std::int64_t{1} << 50;
inline constexpr int row_limit = 2048;

// Whether the trip is selective, and its nodes, from a bin to a bin.
using Route = std::pair<bool, std::vector<int>>;

// The graph of problem.py: node 2i is row i picked forward, 2i + 1 backward, and the bins follow.
struct Problem {
    std::int64_t const* costs;        // [from * nodes() + to], borrowed as it is large
    std::vector<std::int64_t> total;  // by row
    std::vector<std::int64_t> a;      // by row node
    std::int64_t hopper;
    std::int64_t both_hoppers;
    std::int64_t quota;
    int bins;

    int rows() const noexcept { return static_cast<int>(total.size()); }
    int first_bin() const noexcept { return 2 * rows(); }
    int nodes() const noexcept { return first_bin() + bins; }

    std::int64_t cost(int from, int to) const noexcept {
        return costs[static_cast<std::size_t>(from) * nodes() + to];
    }
};

}  // namespace vendange
