#include "separation.hpp"

#include <algorithm>
#include <set>

namespace vendange {
namespace {

constexpr double least_violation = 0.02;

// An undirected graph. Arcs 2k and 2k + 1 are the two ways along edge k.
class FlowGraph {
public:
    FlowGraph(int size, std::vector<Edge> const& edges) : out_(size), via_(size) {
        for (auto const& [u, v, flow] : edges)
            for (auto const& [from, to] : {std::pair{u, v}, std::pair{v, u}}) {
                out_[from].push_back(static_cast<int>(head_.size()));
                head_.push_back(to);
                capacity_.push_back(flow);
            }
    }

    // The least cut between two vertices. Afterwards `beside_source` tells its sides apart.
    double least_cut(int source, int sink) {
        left_ = capacity_;
        double total = 0;
        while (search(source, sink)) {
            double push = left_[via_[sink]];
            for (int v = sink; v != source; v = head_[via_[v] ^ 1])
                push = std::min(push, left_[via_[v]]);
            for (int v = sink; v != source; v = head_[via_[v] ^ 1])
                left_[via_[v]] -= push, left_[via_[v] ^ 1] += push;
            total += push;
        }
        return total;
    }

    bool beside_source(int vertex) const noexcept { return via_[vertex] != unseen; }

private:
    static constexpr int unseen = -2;

    bool search(int source, int sink) {
        std::ranges::fill(via_, unseen);
        via_[source] = -1;
        queue_.assign(1, source);
        for (std::size_t next = 0; next < queue_.size() && via_[sink] == unseen; ++next)
            for (int const arc : out_[queue_[next]])
                if (left_[arc] > 1e-7 && via_[head_[arc]] == unseen) {
                    via_[head_[arc]] = arc;
                    queue_.push_back(head_[arc]);
                }
        return via_[sink] != unseen;
    }

    std::vector<std::vector<int>> out_;
    std::vector<int> head_, via_, queue_;
    std::vector<double> capacity_, left_;
};

// A set of rows that keeps its load and the flow across its border as rows join and leave.
struct Region {
    Region(std::vector<std::int64_t> const& row_loads, std::vector<Edge> const& edges)
        : loads(row_loads), links(loads.size() + 1), inside(links.size()), change(links.size()) {
        for (auto const& [u, v, flow] : edges) {
            links[u].emplace_back(v, flow), links[v].emplace_back(u, flow);
            change[u] += flow, change[v] += flow;
        }
    }

    std::int64_t load_after(int row) const noexcept {
        return load + (inside[row] ? -loads[row] : loads[row]);
    }

    void toggle(int row) noexcept {
        load = load_after(row);
        border += change[row];
        change[row] = -change[row];
        inside[row] ^= 1;
        for (auto const& [other, flow] : links[row])
            change[other] += inside[other] == inside[row] ? 2 * flow : -2 * flow;
    }

    std::vector<std::int64_t> const& loads;
    std::vector<std::vector<std::pair<int, double>>> links;
    std::vector<char> inside;
    std::vector<double> change;  // in the border, if that row were toggled
    std::int64_t load = 0;
    double border = 0;
};

}  // namespace

std::vector<std::vector<int>> odd_sets(int ends, std::vector<Edge> const& edges,
                                       Clock const& clock) {
    // Padberg and Rao: the least odd cut is one of a Gomory-Hu tree's, built here as Gusfield does.
    FlowGraph graph(ends + 1, edges);
    std::vector<int> parent(ends + 1, ends);
    std::vector<double> cut(ends + 1);
    for (int source = 0; source < ends; ++source) {
        if (clock.expired()) return {};
        int const sink = parent[source];
        cut[source] = graph.least_cut(source, sink);
        for (int other = 0; other < ends; ++other)
            if (other != source && parent[other] == sink && graph.beside_source(other))
                parent[other] = source;
        if (sink != ends && graph.beside_source(parent[sink])) {
            parent[source] = parent[sink];
            parent[sink] = source;
            std::swap(cut[source], cut[sink]);
        }
    }
    std::vector<std::vector<int>> below(ends), found;
    for (int end = 0; end < ends; ++end)
        for (int above = end; above != ends; above = parent[above])
            if (cut[above] < 1 - least_violation) below[above].push_back(end);
    for (auto& set : below)
        if (set.size() % 2) found.push_back(std::move(set));
    return found;
}

std::vector<RowSet> overloaded_sets(std::vector<std::int64_t> const& loads, std::int64_t spare,
                                    std::int64_t capacity, std::vector<int> const& order,
                                    std::vector<Edge> const& edges, Clock const& clock) {
    int const rows = static_cast<int>(loads.size());
    auto const trips = [&](std::int64_t load) {
        return load > spare ? (load - spare - 1) / capacity + 1 : 0;
    };
    Region region(loads, edges);
    std::vector<RowSet> found;
    std::set<std::vector<char>> seen;

    // A short tabu walk from the region, towards a least border that still needs `wanted` trips.
    std::vector<int> walk, barred_until(rows, 0);
    int time = 0;
    auto const explore = [&](std::int64_t wanted, int length) {
        if (wanted < 1 || clock.expired()) return;
        std::int64_t const enough = spare + (wanted - 1) * capacity + 1;
        double best = 2 * wanted - least_violation;
        std::vector<char> best_set;
        time += 100;
        for (int step = 0;; ++step, ++time) {
            if (region.load >= enough && region.border < best)
                best = region.border - 1e-6, best_set = region.inside;
            if (step == length) break;
            int chosen = -1;
            double least = 1e30;
            for (int row = 0; row < rows; ++row) {
                auto const missing = std::max<std::int64_t>(enough - region.load_after(row), 0);
                double const score =
                    region.change[row] + 3.0 * missing / capacity + (missing ? 0.1 : 0);
                if (score < least && barred_until[row] <= time) least = score, chosen = row;
            }
            if (chosen < 0) break;
            region.toggle(chosen);
            barred_until[chosen] = time + 6;
            walk.push_back(chosen);
        }
        for (; !walk.empty(); walk.pop_back()) region.toggle(walk.back());
        if (best_set.empty() || !seen.insert(best_set).second) return;
        RowSet set{{}, static_cast<int>(wanted)};
        for (int row = 0; row < rows; ++row)
            if (best_set[row]) set.rows.push_back(row);
        found.push_back(std::move(set));
    };

    // The rows before each row, then the rows beyond it.
    for (int pass = 0; pass < 2; ++pass)
        for (int const row : order) {
            region.toggle(row);
            explore(trips(region.load), 8);
        }
    // Sets grown from each row, by the neighbour that is most tied to them.
    std::vector<int> grown;
    for (int const seed : order) {
        for (int row = seed;
             row >= 0 && static_cast<int>(grown.size()) < std::min(rows, 20'000 / rows);) {
            auto const before = trips(region.load);
            region.toggle(row);
            grown.push_back(row);
            if (auto const now = trips(region.load); now > before)
                explore(now, region.border < 2 * now + 1 ? 8 : 0);
            row = -1;
            for (int other = 0; other < rows; ++other)
                if (!region.inside[other] && (row < 0 || region.change[other] < region.change[row]))
                    row = other;
        }
        for (; !grown.empty(); grown.pop_back()) region.toggle(grown.back());
    }
    return found;
}

}  // namespace vendange
