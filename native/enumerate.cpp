#include "enumerate.hpp"

#include <span>
#include <tuple>
#include <utility>

namespace vendange {
namespace {

// Reduced costs that differ by less are taken as equal; they differ only by the order of adding.
constexpr double same = 1e-9;
constexpr std::size_t runs_for_a_thread = 2'000;
constexpr int batch = 8;

struct Path {
    double reduced_cost;
    std::int64_t cost;
    std::uint32_t a;
    std::int32_t parent;
    int node;

    bool no_dearer_than(Path const& other) const noexcept {
        return cost <= other.cost && reduced_cost <= other.reduced_cost + same;
    }
};

// Paths are grown a row at a time, and grouped by the set of rows that they have picked.
template <std::size_t words>
class Lister {
public:
    Lister(Arcs const& arcs, Loads const& loads, int start, int end, ListingLimits const& limits,
           Sweep const* rest, Envelope const* envelope)
        : arcs_(arcs),
          loads_(loads),
          start_(start),
          end_(end),
          limits_(limits),
          rest_(rest),
          envelope_(envelope) {}

    Listing run(Clock const& clock) {
        Listing listing;
        paths_.push_back({0, 0, 0, -1, arcs_.bin()});
        std::vector<Run> runs{{{}, 0, 0, 0, 1}};
        std::array<Share, 2> shares;
        while (!runs.empty()) {
            bool whole[2];
            std::size_t const trips = listing.trips.size();
            clock.run_both(
                limits_.two_threads && runs.size() > runs_for_a_thread,
                [&] { whole[0] = work_through(runs, 0, trips, shares[0], clock); },
                [&] { whole[1] = work_through(runs, 1, trips, shares[1], clock); });
            for (Share& share : shares) {
                for (Run& run : share.runs) run.begin += paths_.size(), run.end += paths_.size();
                paths_.insert(paths_.end(), share.paths.begin(), share.paths.end());
                std::ranges::move(share.trips, std::back_inserter(listing.trips));
                listing.steps += std::exchange(share.steps, 0);
                share.paths.clear(), share.trips.clear();
            }
            if (!whole[0] || !whole[1]) return listing;
            runs.clear();
            std::ranges::merge(shares[0].runs, shares[1].runs, std::back_inserter(runs), in_order);
            shares[0].runs.clear(), shares[1].runs.clear();
        }
        listing.complete = listing.trips.size() <= limits_.most_trips;
        return listing;
    }

private:
    // Paths over the same rows that end at the same node, side by side in `paths_`.
    struct Run {
        std::array<std::uint64_t, words> rows;
        double least;
        std::int64_t total;
        int begin, end;
    };
    using Group = std::span<Run const>;  // all the runs over the same rows

    // What half of the groups give. There are two halves even on one thread, so that runs repeat.
    struct alignas(64) Share {
        std::vector<Path> paths, ended;
        std::vector<Run> runs;
        std::vector<ListedTrip> trips;
        std::vector<int> by_a = std::vector<int>(1 << 14);
        std::int64_t steps = 0;
    };

    static bool in_order(Run const& x, Run const& y) noexcept {
        return std::tie(x.rows, x.begin) < std::tie(y.rows, y.begin);
    }

    // False if this half alone passes its half of a limit.
    bool work_through(std::vector<Run> const& runs, int half, std::size_t trips, Share& share,
                      Clock const& clock) const {
        int number = 0;
        for (auto first = runs.begin(), last = first; first != runs.end(); first = last, ++number) {
            last = std::find_if(first, runs.end(),
                                [&](Run const& run) { return run.rows != first->rows; });
            // Groups that are next to each other read the same parents, so they go in batches.
            if (number / batch % 2 != half) continue;
            std::size_t const held = share.paths.size() + share.runs.size() * (1 + words / 4);
            if (paths_.size() + 2 * held > limits_.most_labels ||
                trips + 2 * share.trips.size() > limits_.most_trips ||
                (number % batch == 0 && clock.expired()))
                return false;
            finish({first, last}, share);
            grow({first, last}, share);
        }
        std::ranges::sort(share.runs, [](Run const& x, Run const& y) { return in_order(x, y); });
        share.steps += 100 * share.runs.size();
        return true;
    }

    void grow(Group group, Share& share) const {
        std::int64_t least_a = loads_.most_a, most_a = 0;
        for (Run const& run : group)
            for (int index = run.begin; index < run.end; ++index) {
                least_a = std::min<std::int64_t>(least_a, paths_[index].a);
                most_a = std::max<std::int64_t>(most_a, paths_[index].a);
            }
        Run const& any = group.front();
        CutBits odd;
        for (int index = any.begin; index > 0; index = paths_[index].parent)
            odd = arcs_.cuts.after_in_any_order(odd, paths_[index].node / 2);
        for (int node = 0; node < arcs_.bin(); ++node) {
            int const row = node / 2;
            auto const total = any.total + arcs_.problem.total[row];
            auto const a = least_a + loads_.a[node], b = any.total - most_a + loads_.b[node];
            if ((any.rows[row / 64] >> row % 64 & 1) || total > loads_.most_total ||
                a > loads_.most_a || b > loads_.most_b)
                continue;
            // The paths' loads hardly differ, so one bound on the rest of the trip serves them all.
            double rest = envelope_ ? envelope_->completion(node, total, a, b) : -infinity;
            if (rest_) rest = std::max(rest, rest_->completion(node, a, b));
            if (rest == infinity) continue;
            rest += arcs_.cuts.owed(arcs_.cuts.after_in_any_order(odd, row), row);
            double const due = arcs_.cuts.due(odd, row);
            int const begin = static_cast<int>(share.paths.size());
            double least = infinity;
            for (Run const& run : group)
                least = std::min(least, extend(run, node, due, limits_.gap - rest, begin, share));
            share.steps += 15 + 3 * group.size();
            if (least == infinity) continue;
            share.runs.push_back(
                {any.rows, least, total, begin, static_cast<int>(share.paths.size())});
            share.runs.back().rows[row / 64] |= std::uint64_t{1} << row % 64;
        }
    }

    // Returns the least reduced cost of the paths that stay below `cutoff`.
    double extend(Run const& run, int node, double due, double cutoff, int first,
                  Share& share) const {
        int const last = paths_[run.begin].node;
        double const arc = arcs_.cost(last, node) + due;
        double least = infinity;
        if (!(run.least + arc < cutoff)) return least;
        auto const drive = arcs_.problem.cost(run.begin ? last : start_, node);
        auto const total = run.total + arcs_.problem.total[node / 2];
        share.steps += 10 * (run.end - run.begin);
        for (int index = run.begin; index < run.end; ++index) {
            auto const a = paths_[index].a + loads_.a[node];
            double const reduced = paths_[index].reduced_cost + arc;
            if (!(reduced < cutoff) || a > loads_.most_a || total - a > loads_.most_b) continue;
            least = std::min(least, reduced);
            keep({reduced, paths_[index].cost + drive, static_cast<std::uint32_t>(a), index, node},
                 first, share);
        }
        return least;
    }

    // More A is not better until the trip ends, as it may overflow: so only equal A is compared.
    // A clash in the table only lets a needless path through.
    static void keep(Path const& path, int first, Share& share) {
        int& slot = share.by_a[(path.a * 0x9e3779b1u) >> 18];
        if (slot >= first && slot < std::ssize(share.paths) && share.paths[slot].a == path.a) {
            if (share.paths[slot].no_dearer_than(path)) return;
            if (path.no_dearer_than(share.paths[slot])) {
                share.paths[slot] = path;
                return;
            }
        }
        slot = static_cast<int>(share.paths.size());
        share.paths.push_back(path);
    }

    void finish(Group group, Share& share) const {
        share.ended.clear();
        for (Run const& run : group)
            for (int index = std::max(run.begin, 1); index < run.end; ++index) {
                Path const& path = paths_[index];
                double const reduced = path.reduced_cost + arcs_.cost(path.node, arcs_.bin());
                if (!(reduced < limits_.gap)) continue;
                Path const whole{reduced, path.cost + arcs_.problem.cost(path.node, end_), path.a,
                                 index, 0};
                auto const beats = [](Path const& x, Path const& y) {
                    return x.a >= y.a && x.no_dearer_than(y);
                };
                if (std::ranges::any_of(share.ended,
                                        [&](Path const& other) { return beats(other, whole); }))
                    continue;
                std::erase_if(share.ended, [&](Path const& other) { return beats(whole, other); });
                share.ended.push_back(whole);
            }
        for (Path const& whole : share.ended) {
            std::vector<int> nodes;
            for (int index = whole.parent; index > 0; index = paths_[index].parent)
                nodes.push_back(paths_[index].node);
            std::ranges::reverse(nodes);
            share.steps += 300;
            share.trips.push_back({std::move(nodes), whole.cost, whole.a, whole.reduced_cost});
        }
    }

    Arcs const& arcs_;
    Loads const& loads_;
    int start_, end_;
    ListingLimits limits_;
    Sweep const* rest_;
    Envelope const* envelope_;
    std::vector<Path> paths_;
};

}  // namespace

Listing list_trips(Arcs const& arcs, Loads const& loads, int start, int end,
                   ListingLimits const& limits, Sweep const* rest, Envelope const* envelope,
                   Clock const& clock) {
    if (arcs.problem.rows() <= 64)
        return Lister<1>(arcs, loads, start, end, limits, rest, envelope).run(clock);
    return Lister<row_limit / 64>(arcs, loads, start, end, limits, rest, envelope).run(clock);
}

}  // namespace vendange
