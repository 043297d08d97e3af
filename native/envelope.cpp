#include "envelope.hpp"

#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

#include "wide.hpp"

namespace vendange {
namespace {

constexpr float far = std::numeric_limits<float>::infinity();

// The best way on from a node, the row that it takes next, and the best way by another row.
struct alignas(32) Ways {
    Envelope::Lanes best, row, other;

    bool operator==(Ways const&) const = default;
};

struct Step {
    float cost, row;
    int node;
};

// Compilers do not vectorise the loop below by themselves, and it is five times slower unless they
// do. So it is written for a `Pack` of lanes, as wide as the processor has.
#if defined(__GNUC__)
#define VENDANGE_INLINE [[gnu::always_inline]] inline
using NarrowPack = float __attribute__((vector_size(16)));
#else
#define VENDANGE_INLINE inline
using NarrowPack = float;
#endif

template <class Pack>
VENDANGE_INLINE void best_ways_by(float home, float own_row, std::vector<Step> const& steps,
                                  Ways const* onward, Ways& ways) {
    constexpr int width = sizeof(Pack) / sizeof(float);
    for (int lane = 0; lane < Envelope::lanes; lane += width) {
        Pack best = Pack{} + home, row = Pack{} - 1, other = Pack{} + far;
        for (Step const& step : steps) {
            Ways const& next = onward[step.node];
            Pack next_best, next_row, next_other;
            std::memcpy(&next_best, &next.best[lane], sizeof(Pack));
            std::memcpy(&next_row, &next.row[lane], sizeof(Pack));
            std::memcpy(&next_other, &next.other[lane], sizeof(Pack));
            Pack const cost = (next_row == own_row ? next_other : next_best) + step.cost;
            Pack const worse = cost > best ? cost : best;
            other = worse < other ? worse : other;
            row = cost < best ? step.row - Pack{} : row;
            best = best < cost ? best : cost;
        }
        std::memcpy(&ways.best[lane], &best, sizeof(Pack));
        std::memcpy(&ways.row[lane], &row, sizeof(Pack));
        std::memcpy(&ways.other[lane], &other, sizeof(Pack));
    }
}

#ifdef VENDANGE_AVX2
[[gnu::target("avx2")]] void best_ways_by_avx2(float home, float own_row,
                                               std::vector<Step> const& steps, Ways const* onward,
                                               Ways& ways) {
    using WidePack = float __attribute__((vector_size(32)));
    best_ways_by<WidePack>(home, own_row, steps, onward, ways);
}
#endif

void best_ways(float home, float own_row, std::vector<Step> const& steps, Ways const* onward,
               Ways& ways) {
#ifdef VENDANGE_AVX2
    if (has_avx2()) return best_ways_by_avx2(home, own_row, steps, onward, ways);
#endif
    best_ways_by<NarrowPack>(home, own_row, steps, onward, ways);
}

int most_rows_in_a_trip(Problem const& problem, std::int64_t room) {
    auto totals = problem.total;
    std::ranges::sort(totals);
    int count = 0;
    while (count < problem.rows() && (room -= totals[count]) >= 0) ++count;
    return count;
}

}  // namespace

Envelope::Envelope(Arcs const& arcs, Loads const& loads, Prices const& prices, int cells,
                   bool backward, Clock const& clock)
    : loads_(loads), prices_(prices) {
    int const nodes = arcs.bin();
    std::int64_t unit = 0;
    for (auto const total : arcs.problem.total) unit = std::gcd(unit, total);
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
                steps[node].push_back(
                    {static_cast<float>(cost), static_cast<float>(next / 2), next}),
                    ++arc_count;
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
            if (changed)
                best_ways(home[node], static_cast<float>(node / 2), steps[node], onward.data(),
                          line[node]);
            else
                line[node] = line[node - nodes];
            least_[static_cast<std::size_t>(node) * cells_ + room] = line[node].best;
        }
        steps_ += 12 * nodes + (changed ? arc_count : 0);
    }

    // Each addition in single precision may be off by 2^-24 of a sum of at most this many terms.
    double const terms = 2.0 * most_rows_in_a_trip(arcs.problem, loads.most_total) + 6;
    largest += (std::ranges::max(prices.a) + std::ranges::max(prices.b)) *
               static_cast<double>(loads.most_total);
    rounding_ = terms * terms * largest * 0x1p-24;
}

}  // namespace vendange
