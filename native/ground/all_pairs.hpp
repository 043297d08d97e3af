// Shortest paths between many nodes of a long, thin graph.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace vendange::ground {

struct Edge {
    int node;  // at its other end
    double weight;
};

// Gaussian elimination, with (min, +) in place of (+, ×). The nodes are taken out one by one, and
// edges are added that bypass each. A shortest path then climbs through ever later nodes and comes
// down again, so two sweeps find it, for many targets at once. It is quick if the nodes are
// numbered along the graph, so that few edges are added.
class AllPairs {
public:
    // By node, the edges that leave it: no two to the same node.
    explicit AllPairs(std::vector<std::vector<Edge>> leaving);

    // Fills `found` [source, target], with infinity where there is no path.
    void between(std::span<std::int64_t const> sources, std::span<std::int64_t const> targets,
                 std::span<double> found) const;

private:
    // The same for every other batch of targets, from that one.
    void batches(std::size_t batch, std::span<std::int64_t const> sources,
                 std::span<std::int64_t const> targets, std::span<double> found) const;

    // By node, its edges to later nodes and from them.
    std::vector<std::vector<Edge>> leaving_, entering_;
};

}  // namespace vendange::ground
