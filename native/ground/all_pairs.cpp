#include "all_pairs.hpp"

#include <algorithm>
#include <array>
#include <future>
#include <limits>

#include "../wide.hpp"

namespace vendange::ground {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// The lengths from a node to a batch of targets.
using Lengths = std::array<double, 16>;

void relax(Lengths& from, double weight, Lengths const& __restrict onward) noexcept {
// Unrolled whole, GCC would not vectorise it.
#if defined(__GNUC__)
#pragma GCC unroll 4
#endif
    for (std::size_t k = 0; k < from.size(); ++k) {
        double const length = weight + onward[k];
        from[k] = length < from[k] ? length : from[k];
    }
}

}  // namespace

AllPairs::AllPairs(std::vector<std::vector<Edge>> leaving)
    : leaving_(std::move(leaving)), entering_(leaving_.size()) {
    int const nodes = static_cast<int>(leaving_.size());
    std::vector<std::vector<int>> before(nodes);
    for (int node = 0; node < nodes; ++node) {
        std::erase_if(leaving_[node], [node](Edge edge) { return edge.node == node; });
        for (Edge const edge : leaving_[node]) before[edge.node].push_back(node);
    }

    // By node: the weight to it from the one in hand, and the last to be seen with an edge to it.
    std::vector<double> onward(nodes, infinity);
    std::vector<std::size_t> seen(nodes);
    std::size_t turn = 0;
    for (int node = 0; node < nodes; ++node) {
        for (Edge const edge : leaving_[node]) onward[edge.node] = edge.weight;
        for (int const earlier : before[node]) {
            auto& own = leaving_[earlier];
            std::swap(*std::ranges::find(own, node, &Edge::node), own.back());
            double const weight = own.back().weight;
            own.pop_back();
            entering_[node].push_back({earlier, weight});
            std::size_t known = onward[earlier] < infinity;
            for (Edge& edge : own) {
                known += onward[edge.node] < infinity;
                edge.weight = std::min(edge.weight, weight + onward[edge.node]);
            }
            if (known == leaving_[node].size()) continue;
            seen[earlier] = ++turn;
            for (Edge const edge : own) seen[edge.node] = turn;
            for (Edge const edge : leaving_[node]) {
                if (seen[edge.node] == turn) continue;
                own.push_back({edge.node, weight + edge.weight});
                before[edge.node].push_back(earlier);
            }
        }
        for (Edge const edge : leaving_[node]) {
            onward[edge.node] = infinity;
            std::erase(before[edge.node], node);
        }
    }
}

void AllPairs::between(std::span<std::int64_t const> sources, std::span<std::int64_t const> targets,
                       std::span<double> found) const {
    auto const every_other = [&](std::size_t batch) {
        widest([&](auto) { batches(batch, sources, targets, found); });
    };
    auto odd = std::async(std::launch::async, every_other, 1);
    every_other(0);
    odd.get();
}

void AllPairs::batches(std::size_t batch, std::span<std::int64_t const> sources,
                       std::span<std::int64_t const> targets, std::span<double> found) const {
    Lengths none;
    none.fill(infinity);
    std::vector<Lengths> lengths(leaving_.size());
    for (auto first = batch * none.size(); first < targets.size(); first += 2 * none.size()) {
        std::size_t const count = std::min(none.size(), targets.size() - first);
        std::ranges::fill(lengths, none);
        for (std::size_t k = 0; k < count; ++k) lengths[targets[first + k]][k] = 0;
        for (std::size_t node = 0; node < lengths.size(); ++node)
            if (lengths[node] != none)
                for (auto const [later, weight] : entering_[node])
                    relax(lengths[later], weight, lengths[node]);
        for (std::size_t node = lengths.size(); node-- > 0;) {
            Lengths own = lengths[node];  // a copy, so that it stays in registers
            for (auto const [later, weight] : leaving_[node]) relax(own, weight, lengths[later]);
            lengths[node] = own;
        }
        for (std::size_t k = 0; k < sources.size(); ++k)
            std::copy_n(lengths[sources[k]].begin(), count, &found[k * targets.size() + first]);
    }
}

}  // namespace vendange::ground
