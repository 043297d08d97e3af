#include "envelope.hpp"

#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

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

// Compilers do not vectorise the loop below by themselves, and it is five times slower unless they
// do.
#if defined(__GNUC__)
using Pack = float __attribute__((vector_size(16)));
bool any(decltype(Pack{} <= Pack{}) flags) {
    auto const halves = std::bit_cast<std::array<std::uint64_t, 2>>(flags);
    return halves[0] | halves[1];
}
#else
using Pack = float;
bool any(bool flag) { return flag; }
#endif
constexpr int packs = sizeof(Envelope::Lanes) / sizeof(Pack);

struct PackedWays {
    Pack best[packs], row[packs], other[packs];
};

// More room never costs more, so a step that cannot match `before`, the ways with less, is passed
// over.
Ways best_ways(float home, float own_row, std::vector<Step> const& steps, Ways const* onward,
               Ways const& before) {
    auto const bar = std::bit_cast<PackedWays>(before);
    PackedWays ways;
    for (int k = 0; k < packs; ++k)
        ways.best[k] = Pack{} + home, ways.row[k] = Pack{} - 1, ways.other[k] = Pack{} + far;
    for (Step const& step : steps) {
        Pack first[packs];
        std::memcpy(first, &onward[step.node].best, sizeof first);
        auto matches = first[0] + step.cost <= bar.other[0];
        for (int k = 1; k < packs; ++k) matches |= first[k] + step.cost <= bar.other[k];
        if (!any(matches)) continue;
        auto const next = std::bit_cast<PackedWays>(onward[step.node]);
        Pack const next_row = Pack{} + static_cast<float>(step.node >> 1);
        for (int k = 0; k < packs; ++k) {
            Pack const cost = (next.row[k] == own_row ? next.other[k] : next.best[k]) + step.cost;
            Pack const best = ways.best[k], worse = cost > best ? cost : best;
            ways.other[k] = worse < ways.other[k] ? worse : ways.other[k];
            ways.row[k] = cost < best ? next_row : ways.row[k];
            ways.best[k] = cost < best ? cost : best;
        }
    }
    return std::bit_cast<Ways>(ways);
}

int most_rows_in_a_trip(Block const& block, std::int64_t room) {
    auto totals = block.total;
    std::ranges::sort(totals);
    int count = 0;
    while (count < block.rows() && (room -= totals[count]) >= 0) ++count;
    return count;
}

}  // namespace

Envelope::Envelope(Arcs const& arcs, Loads const& loads, Prices const& prices, int cells,
                   bool backward, Clock const& clock)
    : loads_(loads), prices_(prices) {
    int const nodes = arcs.bin();
    std::int64_t unit = 0;
    for (auto const total : arcs.block.total) unit = std::gcd(unit, total);
    constexpr std::int64_t one = std::int64_t{1} << 40;
    scale_ =
        std::min(one / std::max<std::int64_t>(unit, 1) + 1, cells * one / (loads.most_total + 1));
    std::vector<int> width(nodes);
    for (int node = 0; node < nodes; ++node) {
        width[node] = cell(loads.a[node] + loads.b[node]);
        if (!width[node]) width[node] = 1, spare_cells_ += node % 2;
    }
    cells_ = cell(loads.most_total) + spare_cells_ + 1;
    least_.resize(static_cast<std::size_t>(nodes) * cells_);

    std::vector<std::vector<Step>> steps(nodes);
    std::vector<float> home(nodes, far);
    std::int64_t arc_count = 0;
    double largest = 0;
    for (int from = 0; from <= nodes; ++from)
        for (int to = 0; to <= nodes; ++to) {
            double const cost = arcs.cost(from, to);
            if (cost == infinity) continue;
            int const node = backward ? to : from, next = backward ? from : to;
            if (node == nodes) continue;
            largest = std::max(largest, std::abs(cost));
            if (next == nodes)
                home[node] = static_cast<float>(cost);
            else if (loads.a[next] <= loads.most_a && loads.b[next] <= loads.most_b)
                steps[node].push_back({static_cast<float>(cost), next}), ++arc_count;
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
                float const toll = prices.a[k] * static_cast<float>(loads.a[node]) +
                                   prices.b[k] * static_cast<float>(loads.b[node]);
                ways.best[k] += toll, ways.other[k] += toll;
            }
            if (!changed) changed = ways != onward[node];
            onward[node] = ways;
        }
        Ways* const line = &table[static_cast<std::size_t>(room) * nodes];
        for (int node = 0; node < nodes; ++node) {
            line[node] = changed ? best_ways(home[node], static_cast<float>(node / 2), steps[node],
                                             onward.data(), room ? line[node - nodes] : none)
                                 : line[node - nodes];
            least_[static_cast<std::size_t>(node) * cells_ + room] = line[node].best;
        }
        steps_ += 12 * nodes + (changed ? 2 * arc_count : 0);
    }

    // Each addition in single precision may be off by 2^-24 of a sum of at most this many terms.
    double const terms = 2.0 * most_rows_in_a_trip(arcs.block, loads.most_total) + 6;
    largest += (std::ranges::max(prices.a) + std::ranges::max(prices.b)) *
               static_cast<double>(loads.most_total);
    rounding_ = terms * terms * largest * 0x1p-24;
}

}  // namespace vendange
