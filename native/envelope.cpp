#include "envelope.hpp"

#include <cmath>
#include <numeric>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
#define WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

namespace vendange {
namespace {

constexpr float far = std::numeric_limits<float>::infinity();

// The best way on from a node, the row that it takes next, and the best way by another row.
struct Ways {
    Envelope::Lanes best, row, other;

    bool operator==(Ways const&) const = default;
};

struct Step {
    float cost;
    int node;
};

WIDEST_VECTORS Ways best_ways(float home, float own_row, Step const* step, Step const* end, Ways const* onward) {
    float best[Envelope::lanes], row[Envelope::lanes], other[Envelope::lanes];
    for (int k = 0; k < Envelope::lanes; ++k) best[k] = home, row[k] = -1, other[k] = far;
    for (; step != end; ++step) {
        Ways const& next = onward[step->node];
        float const next_row = static_cast<float>(step->node >> 1), arc = step->cost;
#pragma GCC unroll 1
        for (int k = 0; k < Envelope::lanes; ++k) {
            float const first = next.best[k], second = next.other[k];
            float const cost = (next.row[k] == own_row ? second : first) + arc;
            float const old = best[k], old_row = row[k], old_other = other[k];
            float const worse = cost > old ? cost : old;
            other[k] = worse < old_other ? worse : old_other;
            row[k] = cost < old ? next_row : old_row;
            best[k] = cost < old ? cost : old;
        }
    }
    Ways ways;
    for (int k = 0; k < Envelope::lanes; ++k) ways.best[k] = best[k], ways.row[k] = row[k], ways.other[k] = other[k];
    return ways;
}

}  // namespace

Envelope::Envelope(Arcs const& arcs, Loads const& loads, Prices const& prices, int cells, bool backward, Clock const& clock)
    : loads_(loads), prices_(prices) {
    int const nodes = arcs.bin();
    std::int64_t unit = 0;
    for (auto const total : arcs.block.total) unit = std::gcd(unit, total);
    scale_ = std::min(1.0 / std::max<double>(unit, 1), cells / (loads.most_total + 1.0));
    std::vector<int> width(nodes);
    for (int node = 0; node < nodes; ++node) {
        width[node] = cell(loads.a[node] + loads.b[node]);
        if (!width[node]) width[node] = 1, spare_cells_ += node % 2;
    }
    cells_ = cell(loads.most_total) + spare_cells_ + 1;
    least_.resize(static_cast<std::size_t>(nodes) * cells_);

    std::vector<Step> steps;
    std::vector<std::size_t> first_step{0};
    std::vector<float> home(nodes);
    double largest = 0;
    auto const arc = [&](int node, int next) {
        double const cost = backward ? arcs.cost(next, node) : arcs.cost(node, next);
        if (cost < infinity) largest = std::max(largest, std::abs(cost));
        return static_cast<float>(cost);
    };
    for (int node = 0; node < nodes; ++node) {
        home[node] = arc(node, arcs.bin());
        for (int next = 0; next < nodes; ++next)
            if (float const cost = arc(node, next); cost < far && loads.a[next] <= loads.most_a && loads.b[next] <= loads.most_b)
                steps.push_back({cost, next});
        first_step.push_back(steps.size());
    }

    Ways none;
    none.best.fill(far), none.row.fill(-1), none.other.fill(far);
    std::vector<Ways> table(least_.size()), onward(nodes, none);  // [cell * nodes + node]
    for (int room = 0; room < cells_; ++room) {
        if (clock.expired()) {
            rounding_ = infinity;
            for (Lanes& least : least_) least.fill(0);
            return;
        }
        bool changed = room == 0;
        for (int node = 0; node < nodes; ++node) {
            if (width[node] > room) continue;
            Ways ways = table[static_cast<std::size_t>(room - width[node]) * nodes + node];
            for (int k = 0; k < lanes; ++k) {
                float const toll = prices.a[k] * static_cast<float>(loads.a[node]) + prices.b[k] * static_cast<float>(loads.b[node]);
                ways.best[k] += toll, ways.other[k] += toll;
            }
            if (!changed) changed = ways != onward[node];
            onward[node] = ways;
        }
        Ways* const line = &table[static_cast<std::size_t>(room) * nodes];
        for (int node = 0; node < nodes; ++node) {
            line[node] = changed ? best_ways(home[node], static_cast<float>(node / 2), steps.data() + first_step[node],
                                             steps.data() + first_step[node + 1], onward.data())
                                 : line[node - nodes];
            least_[static_cast<std::size_t>(node) * cells_ + room] = line[node].best;
        }
        steps_ += 12 * nodes + (changed ? steps.size() : 0);
    }

    // Each addition in single precision may be off by 2^-24 of a sum of at most this many terms.
    double const terms = 2.0 * cells_ / *std::ranges::min_element(width) + 4;
    largest += (std::ranges::max(prices.a) + std::ranges::max(prices.b)) * static_cast<double>(loads.most_total);
    rounding_ = terms * terms * largest * 0x1p-24;
}

}  // namespace vendange
