#include "walks.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "wide.hpp"

namespace vendange {
namespace {

constexpr float far = std::numeric_limits<float>::infinity();

using Ways = Walks::Ways;
using Step = Walks::Step;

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
    for (int lane = 0; lane < lanes; lane += width) {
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

}  // namespace

Walks::Walks(Arcs const& arcs, Loads const& loads, int cells, bool backward)
    : loads_(loads),
      cuts_(arcs.cuts),
      width_(arcs.bin()),
      home_(arcs.bin(), far),
      onward_(arcs.bin()) {
    int const nodes = arcs.bin();
    std::int64_t unit = 0;
    for (auto const total : arcs.problem.total) unit = std::gcd(unit, total);
    constexpr std::int64_t one = std::int64_t{1} << 40;
    scale_ =
        std::min(one / std::max<std::int64_t>(unit, 1) + 1, cells * one / (loads.most_total + 1));
    for (int node = 0; node < nodes; ++node) {
        width_[node] = cell(loads.a[node] + loads.b[node]);
        if (!width_[node]) width_[node] = 1, spare_cells_ += node % 2;
    }
    for (int from = 0; from <= nodes; ++from)
        for (int to = 0; to <= nodes; ++to) {
            double const cost = arcs.cost(from, to);
            int const node = backward ? to : from, next = backward ? from : to;
            if (cost == infinity || node == nodes) continue;
            dearest_arc_ = std::max(dearest_arc_, std::abs(cost));
            if (next == nodes) {
                home_[node] = static_cast<float>(cost);
            } else if (loads.a[next] <= loads.most_a && loads.b[next] <= loads.most_b) {
                onward_[node].push_back(
                    {static_cast<float>(cost), static_cast<float>(next / 2), next});
                ++arc_count_;
            }
        }
}

bool Walks::solve(Tolls const& tolls, int most_room, Clock const& clock) {
    int const nodes = static_cast<int>(width_.size());
    tolls_.resize(nodes);
    for (int node = 0; node < nodes; ++node) {
        Lanes& toll = tolls_[node];
        for (int k = 0; k < lanes; ++k)
            toll[k] = tolls.a[k] * static_cast<float>(loads_.a[node]) +
                      tolls.b[k] * static_cast<float>(loads_.b[node]);
        if (!tolls.rows.empty()) add(toll, tolls.rows[node / 2]);
        if (!tolls.cuts.empty())
            cuts_.with_member(node / 2).for_each([&](int cut) { add(toll, tolls.cuts[cut]); });
    }
    Ways none;
    none.best.fill(far), none.row.fill(-1), none.other.fill(far);
    std::vector<Ways> entering(nodes, none);
    table_.resize(static_cast<std::size_t>(most_room + 1) * nodes);
    for (int room = 0; room <= most_room; ++room) {
        if (clock.expired()) return false;
        bool changed = room == 0;
        for (int node = 0; node < nodes; ++node) {
            if (width_[node] > room) continue;
            Ways ways = at(node, room - width_[node]);
            for (int k = 0; k < lanes; ++k)
                ways.best[k] += tolls_[node][k], ways.other[k] += tolls_[node][k];
            if (!changed) changed = ways != entering[node];
            entering[node] = ways;
        }
        Ways* const line = &table_[static_cast<std::size_t>(room) * nodes];
        for (int node = 0; node < nodes; ++node) {
            if (changed)
                best_ways(home_[node], static_cast<float>(node / 2), onward_[node], entering.data(),
                          line[node]);
            else
                line[node] = line[node - nodes];
        }
        steps_ += 12 * nodes + (changed ? arc_count_ : 0);
    }
    return true;
}

void Walks::keep_cheapest_arcs(std::size_t most, Tolls const& tolls) {
    float const a = std::reduce(tolls.a.begin(), tolls.a.end()) / lanes;
    float const b = std::reduce(tolls.b.begin(), tolls.b.end()) / lanes;
    for (std::vector<Step>& steps : onward_) {
        if (steps.size() <= most) continue;
        std::ranges::stable_sort(steps, {}, [&](Step const& step) {
            return step.cost + a * static_cast<float>(loads_.a[step.node]) +
                   b * static_cast<float>(loads_.b[step.node]);
        });
        arc_count_ -= steps.size() - most;
        steps.resize(most);
    }
}

std::vector<int> Walks::walk(int node, int room, int lane) const {
    std::vector<int> nodes;
    for (int last_row = -1;;) {
        float least = home_[node];
        int best = -1;
        for (Step const& step : onward_[node]) {
            if (width_[step.node] > room || step.node / 2 == last_row) continue;
            Ways const& next = at(step.node, room - width_[step.node]);
            bool const turns_back = next.row[lane] == static_cast<float>(node / 2);
            float const rest = turns_back ? next.other[lane] : next.best[lane];
            float const cost = rest + tolls_[step.node][lane] + step.cost;
            if (cost < least) least = cost, best = step.node;
        }
        if (best < 0) return nodes;
        last_row = node / 2;
        nodes.push_back(node = best);
        room -= width_[node];
    }
}

}  // namespace vendange
