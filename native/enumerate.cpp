#include "enumerate.hpp"

#include <bit>
#include <bitset>
#include <unordered_map>

namespace vendange {
namespace {

// Reduced costs that differ by less are taken as equal; they differ only by the order of adding.
constexpr double same = 1e-9;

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
template <std::size_t most_rows>
class Lister {
public:
    Lister(Arcs const& arcs, Loads const& loads, int start, int end, ListingLimits const& limits, Sweep const* rest,
           Envelope const* envelope)
        : arcs_(arcs), loads_(loads), start_(start), end_(end), limits_(limits), rest_(rest), envelope_(envelope) {}

    Listing run(Clock const& clock) {
        paths_.push_back({0, 0, 0, -1, arcs_.bin()});
        std::vector<Group> groups{{{}, 0, {{0, 1}}}};
        while (!groups.empty()) {
            std::vector<Group> longer;
            std::unordered_map<Rows, std::size_t> index;
            for (Group const& group : groups) {
                std::size_t const held = paths_.size() + longer.size() * (4 + sizeof(Rows) / 8);
                if (held > limits_.most_labels || listing_.trips.size() > limits_.most_trips || clock.expired())
                    return std::move(listing_);
                finish(group);
                for (int row = 0; row < arcs_.block.rows(); ++row) {
                    auto const total = group.total + arcs_.block.total[row];
                    if (group.rows[row] || total > loads_.most_total) continue;
                    for (int const node : {2 * row, 2 * row + 1}) {
                        int const begin = static_cast<int>(paths_.size());
                        extend(group, node, total);
                        if (begin == static_cast<int>(paths_.size())) continue;
                        auto const rows = Rows(group.rows).set(row);
                        auto const [place, fresh] = index.try_emplace(rows, longer.size());
                        if (fresh) longer.push_back({rows, total, {}});
                        longer[place->second].runs.emplace_back(begin, static_cast<int>(paths_.size()));
                        listing_.steps += 100;
                    }
                }
            }
            groups.swap(longer);
        }
        listing_.complete = listing_.trips.size() <= limits_.most_trips;
        return std::move(listing_);
    }

private:
    using Rows = std::bitset<most_rows>;

    struct Group {
        Rows rows;
        std::int64_t total;
        std::vector<std::pair<int, int>> runs;  // in `paths_`, each ending at one node
    };

    // More A is not better until the trip ends, as it may overflow: so only equal A is compared.
    void extend(Group const& group, int node, std::int64_t total) {
        int const first = static_cast<int>(paths_.size());
        for (auto const& [begin, end] : group.runs) {
            int const last = paths_[begin].node;
            double const arc = arcs_.cost(last, node);
            if (arc == infinity) continue;
            auto const drive = arcs_.block.cost(begin ? last : start_, node);
            listing_.steps += 5 * (end - begin);
            for (int index = begin; index < end; ++index) {
                auto const a = paths_[index].a + loads_.a[node], b = total - a;
                double const reduced = paths_[index].reduced_cost + arc;
                if (a > loads_.most_a || b > loads_.most_b) continue;
                if (rest_ && !(reduced + rest_->completion(node, a, b) < limits_.gap)) continue;
                if (envelope_ && !(reduced + envelope_->completion(node, total, a, b) < limits_.gap)) continue;
                keep({reduced, paths_[index].cost + drive, static_cast<std::uint32_t>(a), index, node}, first);
            }
        }
    }

    // A clash in the table only lets a needless path through.
    void keep(Path const& path, int first) {
        int& slot = by_a_[(path.a * 0x9e3779b1u) >> 18];
        if (slot >= first && paths_[slot].a == path.a) {
            if (paths_[slot].no_dearer_than(path)) return;
            if (path.no_dearer_than(paths_[slot])) {
                paths_[slot] = path;
                return;
            }
        }
        slot = static_cast<int>(paths_.size());
        paths_.push_back(path);
    }

    void finish(Group const& group) {
        ended_.clear();
        for (auto const& [begin, end] : group.runs)
            for (int index = std::max(begin, 1); index < end; ++index) {
                Path const& path = paths_[index];
                double const reduced = path.reduced_cost + arcs_.cost(path.node, arcs_.bin());
                if (!(reduced < limits_.gap)) continue;
                Path const whole{reduced, path.cost + arcs_.block.cost(path.node, end_), path.a, index, 0};
                auto const beats = [](Path const& x, Path const& y) { return x.a >= y.a && x.no_dearer_than(y); };
                if (std::ranges::any_of(ended_, [&](Path const& other) { return beats(other, whole); })) continue;
                std::erase_if(ended_, [&](Path const& other) { return beats(whole, other); });
                ended_.push_back(whole);
            }
        for (Path const& whole : ended_) {
            std::vector<int> nodes;
            for (int index = whole.parent; index > 0; index = paths_[index].parent) nodes.push_back(paths_[index].node);
            std::ranges::reverse(nodes);
            listing_.trips.push_back({std::move(nodes), whole.cost, whole.a, whole.reduced_cost});
        }
    }

    Arcs const& arcs_;
    Loads const& loads_;
    int start_, end_;
    ListingLimits limits_;
    Sweep const* rest_;
    Envelope const* envelope_;
    std::vector<Path> paths_, ended_;
    std::vector<int> by_a_ = std::vector<int>(1 << 14);
    Listing listing_;
};

}  // namespace

Listing list_trips(Arcs const& arcs, Loads const& loads, int start, int end, ListingLimits const& limits,
                   Sweep const* rest, Envelope const* envelope, Clock const& clock) {
    if (arcs.block.rows() <= 64) return Lister<64>(arcs, loads, start, end, limits, rest, envelope).run(clock);
    return Lister<row_limit>(arcs, loads, start, end, limits, rest, envelope).run(clock);
}

}  // namespace vendange
