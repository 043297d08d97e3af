#include "all_pairs.hpp"

#include <algorithm>
#include <array>
#include <future>
#include <limits>
#include <set>

#include "../wide.hpp"

namespace vendange::ground {
namespace {

// The lengths from a node to a batch of targets.
using Lengths = std::array<double, 16>;

void relax(Lengths& from, double weight, Lengths const onward) noexcept {
    for (std::size_t k = 0; k < from.size(); ++k) from[k] = std::min(from[k], weight + onward[k]);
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
    // The node with the fewest paths through it goes first, which adds the fewest edges.
    std::vector<std::size_t> paths(nodes);
    std::set<std::pair<std::size_t, int>> waiting;
    auto const enqueue = [&](int node) {
        waiting.erase({paths[node], node});
        waiting.emplace(paths[node] = before[node].size() * leaving_[node].size(), node);
    };
    for (int node = 0; node < nodes; ++node) enqueue(node);

    std::vector<int> place(nodes, -1);  // of each node among the edges of the one in hand
    while (!waiting.empty()) {
        int const node = waiting.extract(waiting.begin()).value().second;
        order_.push_back(node);
        for (int const earlier : before[node]) {
            auto& own = leaving_[earlier];
            std::swap(*std::ranges::find(own, node, &Edge::node), own.back());
            double const weight = own.back().weight;
            own.pop_back();
            entering_[node].push_back({earlier, weight});
            for (std::size_t k = 0; k < own.size(); ++k) place[own[k].node] = static_cast<int>(k);
            for (auto const [next, onward] : leaving_[node]) {
                if (int const at = place[next]; at >= 0) {
                    own[at].weight = std::min(own[at].weight, weight + onward);
                } else if (next != earlier) {
                    own.push_back({next, weight + onward});
                    before[next].push_back(earlier);
                }
            }
            for (Edge const edge : own) place[edge.node] = -1;
        }
        for (Edge const edge : leaving_[node]) {
            std::erase(before[edge.node], node);
            enqueue(edge.node);
        }
        for (int const earlier : before[node]) enqueue(earlier);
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
    none.fill(std::numeric_limits<double>::infinity());
    std::vector<Lengths> lengths(order_.size());
    for (auto first = batch * none.size(); first < targets.size(); first += 2 * none.size()) {
        std::size_t const count = std::min(none.size(), targets.size() - first);
        std::ranges::fill(lengths, none);
        for (std::size_t k = 0; k < count; ++k) lengths[targets[first + k]][k] = 0;
        for (int const node : order_)
            if (lengths[node] != none)
                for (auto const [later, weight] : entering_[node])
                    relax(lengths[later], weight, lengths[node]);
        for (auto node = order_.rbegin(); node != order_.rend(); ++node)
            for (auto const [later, weight] : leaving_[*node])
                relax(lengths[*node], weight, lengths[later]);
        for (std::size_t k = 0; k < sources.size(); ++k)
            std::copy_n(lengths[sources[k]].begin(), count, &found[k * targets.size() + first]);
    }
}

}  // namespace vendange::ground
