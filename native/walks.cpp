#include "walks.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <span>

#include "wide.hpp"

namespace vendange {
namespace {

constexpr float far = std::numeric_limits<float>::infinity();

using Ways = Walks::Ways;
using Step = Walks::Step;
using Onward = Walks::Onward;

constexpr int rows_in_a_group = 24;

int group_of(int node) noexcept { return node / (2 * rows_in_a_group) * 2 + node % 2; }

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
VENDANGE_INLINE void improve_by(float own_row, std::span<Step const> steps, Ways const* onward,
                                Ways& ways) {
    constexpr int width = sizeof(Pack) / sizeof(float);
    for (int lane = 0; lane < lanes; lane += width) {
        Pack best, row, other;
        std::memcpy(&best, &ways.best[lane], sizeof(Pack));
        std::memcpy(&row, &ways.row[lane], sizeof(Pack));
        std::memcpy(&other, &ways.other[lane], sizeof(Pack));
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

// `floors` has the least of `entering` in each group. Returns the steps of work.
template <class Pack>
VENDANGE_INLINE int best_ways_by(Onward const& onward, float own_row, Ways const* entering,
                                 Lanes const* floors, Ways& ways) {
    ways.best.fill(onward.home), ways.row.fill(-1), ways.other.fill(far);
    int work = 0;
    for (auto const& [least, group, begin, end] : onward.bundles) {
        // Rounding keeps order, so no step of the bundle can come out below this sum.
        int open = 0;
        for (int k = 0; k < lanes; ++k) open |= floors[group][k] + least < ways.other[k];
        work += 2;
        if (!open) continue;
        improve_by<Pack>(own_row, std::span(onward.steps).subspan(begin, end - begin), entering,
                         ways);
        work += end - begin;
    }
    return work;
}

#ifdef VENDANGE_AVX2
[[gnu::target("avx2")]] int best_ways_by_avx2(Onward const& onward, float own_row,
                                              Ways const* entering, Lanes const* floors,
                                              Ways& ways) {
    using WidePack = float __attribute__((vector_size(32)));
    return best_ways_by<WidePack>(onward, own_row, entering, floors, ways);
}
#endif

int best_ways(Onward const& onward, float own_row, Ways const* entering, Lanes const* floors,
              Ways& ways) {
#ifdef VENDANGE_AVX2
    if (has_avx2()) return best_ways_by_avx2(onward, own_row, entering, floors, ways);
#endif
    return best_ways_by<NarrowPack>(onward, own_row, entering, floors, ways);
}

// Makes a bundle of each run of steps to one group.
void bundle(Onward& onward) {
    onward.bundles.clear();
    for (int index = 0; Step const& step : onward.steps) {
        int const group = group_of(step.node);
        if (onward.bundles.empty() || onward.bundles.back().group != group)
            onward.bundles.push_back({step.cost, group, index, index});
        Walks::Bundle& last = onward.bundles.back();
        last.least = std::min(last.least, step.cost);
        last.end = ++index;
    }
    std::ranges::sort(onward.bundles, {}, [](Walks::Bundle const& each) {
        return std::pair{each.least, each.begin};
    });
}

}  // namespace

Cells::Cells(Arcs const& arcs, Loads const& loads, int cells) : most_total_(loads.most_total) {
    std::int64_t unit = 0;
    for (auto const total : arcs.problem.total) unit = std::gcd(unit, total);
    constexpr std::int64_t one = std::int64_t{1} << 40;
    scale_ = std::min(one / std::max<std::int64_t>(unit, 1) + 1, cells * one / (most_total_ + 1));
    for (auto const total : arcs.problem.total) spare_ += !of(total);
}

Walks::Walks(Arcs const& arcs, Loads const& loads, Cells const& cells, bool backward)
    : loads_(loads), cuts_(arcs.cuts), width_(arcs.bin()), onward_(arcs.bin()) {
    int const nodes = arcs.bin();
    for (int node = 0; node < nodes; ++node)
        width_[node] = std::max(cells.of(loads.a[node] + loads.b[node]), 1);
    std::vector<int> fitting;
    for (int node = 0; node < nodes; ++node)
        if (loads.a[node] <= loads.most_a && loads.b[node] <= loads.most_b) fitting.push_back(node);
    std::ranges::stable_sort(fitting, {}, group_of);
    std::vector<Step> steps;
    double dearest = 0;
    for (int node = 0; node < nodes; ++node) {
        auto const cost_to = [&](int next) {
            double const cost = backward ? arcs.cost(next, node) : arcs.cost(node, next);
            if (cost < infinity) dearest = std::max(dearest, std::abs(cost));
            return static_cast<float>(cost);
        };
        steps.clear();
        for (int const next : fitting)
            if (float const cost = cost_to(next); cost < far)
                steps.push_back({cost, static_cast<float>(next / 2), next});
        onward_[node] = {cost_to(nodes), steps, {}};
        bundle(onward_[node]);
    }
    dearest_arc_ = dearest;
}

bool Walks::solve(Multipliers const& multipliers, int most_room, Clock const& clock) {
    int const nodes = static_cast<int>(width_.size());
    multipliers_.resize(nodes);
    for (int node = 0; node < nodes; ++node) {
        Lanes& multiplier = multipliers_[node];
        for (int k = 0; k < lanes; ++k)
            multiplier[k] = multipliers.a[k] * static_cast<float>(loads_.a[node]) +
                            multipliers.b[k] * static_cast<float>(loads_.b[node]);
        if (!multipliers.rows.empty()) add(multiplier, multipliers.rows[node / 2]);
        if (!multipliers.cuts.empty())
            cuts_.with_member(node / 2).for_each(
                [&](int cut) { add(multiplier, multipliers.cuts[cut]); });
    }
    Ways none;
    none.best.fill(far), none.row.fill(-1), none.other.fill(far);
    std::vector<Ways> entering(nodes, none);
    std::vector<Lanes> floors(group_of(nodes - 1) + 1);
    table_.resize(static_cast<std::size_t>(most_room + 1) * nodes);
    for (int room = 0; room <= most_room; ++room) {
        if (clock.expired()) return false;
        bool changed = room == 0;
        for (int node = 0; node < nodes; ++node) {
            if (width_[node] > room) continue;
            Ways ways = at(node, room - width_[node]);
            for (int k = 0; k < lanes; ++k)
                ways.best[k] += multipliers_[node][k], ways.other[k] += multipliers_[node][k];
            if (!changed) changed = ways != entering[node];
            entering[node] = ways;
        }
        std::ranges::fill(floors, none.best);
        for (int node = 0; changed && node < nodes; ++node) {
            Lanes& floor = floors[group_of(node)];
            for (int k = 0; k < lanes; ++k) floor[k] = std::min(floor[k], entering[node].best[k]);
        }
        Ways* const line = &table_[static_cast<std::size_t>(room) * nodes];
        for (int node = 0; node < nodes; ++node) {
            if (changed)
                steps_ += best_ways(onward_[node], static_cast<float>(node / 2), entering.data(),
                                    floors.data(), line[node]);
            else
                line[node] = line[node - nodes];
        }
        steps_ += 12 * nodes;
    }
    return true;
}

void Walks::keep_cheapest_arcs(std::size_t most, Multipliers const& multipliers) {
    float const a = std::reduce(multipliers.a.begin(), multipliers.a.end()) / lanes;
    float const b = std::reduce(multipliers.b.begin(), multipliers.b.end()) / lanes;
    for (Onward& onward : onward_) {
        std::vector<Step>& steps = onward.steps;
        if (steps.size() <= most) continue;
        std::ranges::stable_sort(steps, {}, [&](Step const& step) {
            return step.cost + a * static_cast<float>(loads_.a[step.node]) +
                   b * static_cast<float>(loads_.b[step.node]);
        });
        steps.resize(most);
        std::ranges::stable_sort(steps, {}, [](Step const& step) { return group_of(step.node); });
        bundle(onward);
    }
}

std::vector<int> Walks::walk(int node, int room, int lane) const {
    std::vector<int> nodes;
    for (int last_row = -1;;) {
        float least = onward_[node].home;
        int best = -1;
        for (Step const& step : onward_[node].steps) {
            if (width_[step.node] > room || step.node / 2 == last_row) continue;
            Ways const& next = at(step.node, room - width_[step.node]);
            bool const turns_back = next.row[lane] == static_cast<float>(node / 2);
            float const rest = turns_back ? next.other[lane] : next.best[lane];
            float const cost = rest + multipliers_[step.node][lane] + step.cost;
            if (cost < least) least = cost, best = step.node;
        }
        if (best < 0) return nodes;
        last_row = node / 2;
        nodes.push_back(node = best);
        room -= width_[node];
    }
}

}  // namespace vendange
