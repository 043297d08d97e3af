#pragma once

#include <algorithm>
#include <numeric>

#include "problem.hpp"
#include "rank_one.hpp"

namespace vendange {

// One pricing problem. The bin is node 2 * rows, and a missing arc costs infinity.
struct Arcs {
    Problem const& problem;
    double const* costs;  // [from * size() + to], reduced by the duals
    bool selective;
    RankOneCuts const& cuts;

    int bin() const noexcept { return problem.first_bin(); }
    int size() const noexcept { return bin() + 1; }
    double cost(int from, int to) const noexcept {
        return costs[static_cast<std::size_t>(from) * size() + to];
    }
};

// What each node adds to the two hoppers. A mixed trip has one large hopper, called b.
struct Loads {
    explicit Loads(Arcs const& arcs);

    std::vector<std::int64_t> a, b;
    // Rows of next to no weight are counted too, or a path could circle among them for ever.
    std::vector<std::uint8_t> light;
    std::int64_t most_a, most_b, most_total;
    int light_rows = 0;

    // The most load before `node` with which the middle of its row is in a full trip's first half.
    // With more, it is in the first half as seen from the trip's other end.
    std::int64_t first_half(int node) const noexcept {
        return (most_total - a[node] - b[node]) >> 1;
    }
};

inline Loads::Loads(Arcs const& arcs) {
    Problem const& problem = arcs.problem;
    auto const everything =
        std::accumulate(problem.total.begin(), problem.total.end(), std::int64_t{0});
    most_total = std::min(everything, arcs.selective ? 2 * problem.hopper : problem.both_hoppers);
    most_a = arcs.selective ? std::min(problem.hopper, most_total) : 0;
    most_b = arcs.selective ? most_a : most_total;
    for (int node = 0; node < arcs.bin(); ++node) {
        auto const total = problem.total[node / 2];
        a.push_back(arcs.selective ? problem.a[node] : 0);
        b.push_back(total - a.back());
        light.push_back(total * 128 <= most_total);
        light_rows += node % 2 && light.back();
    }
}

}  // namespace vendange
