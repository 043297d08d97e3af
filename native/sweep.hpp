#pragma once

#include "envelope.hpp"
#include "memory.hpp"

namespace vendange {

// A path between the bin and a node. Its loads include the node's own.
struct Label {
    double cost;
    std::uint64_t memory;
    std::uint32_t a, b;
    std::int32_t parent;
    std::uint16_t node, light_rows;
};

// For each node and cell of loads, the least cost of a label with at most those loads before it.
class CostGrid {
public:
    CostGrid(Loads const& loads, int cells);

    int a_cell(std::int64_t a) const noexcept { return static_cast<int>((a * a_scale_) >> 40); }
    int b_cell(std::int64_t b) const noexcept { return static_cast<int>((b * b_scale_) >> 40); }
    std::size_t index(int node, int i, int j) const noexcept {
        return (static_cast<std::size_t>(node) * a_cells_ + i) * b_cells_ + j;
    }
    std::size_t size() const noexcept { return least_.size(); }
    double at(int node, int i, int j) const noexcept { return least_[index(node, i, j)]; }
    double within(int node, std::int64_t a, std::int64_t b) const noexcept {
        return at(node, a_cell(a), b_cell(b));
    }
    void lower(int node, int i, int j, double cost) noexcept;

private:
    int a_cells_, b_cells_;
    std::int64_t a_scale_, b_scale_;
    std::vector<double> least_;
};

// Labeling in one direction, in order of load: every path that no other dominates.
class Sweep {
public:
    struct Settings {
        bool backward = false;
        // If above 0, keep only this many labels for each node and load. Quick, but proves nothing.
        int beam = 0;
        // Forget no row. In a block of over 64 rows that bars some others too, so it needs a beam.
        bool elementary = false;
        // Only labels with at most this total load are extended.
        std::int64_t reach = no_arc;
        // Bounds on the rest of the trip, to drop each label that cannot end below `threshold`.
        Envelope const* envelope = nullptr;
        Sweep const* opposite = nullptr;
        double threshold = 0;
        // If set, [from * size + to] becomes 1 for each arc that survives that test.
        std::uint8_t* useful = nullptr;
        std::size_t most_labels = 0;
    };

    Sweep(Arcs const& arcs, Loads const& loads, Memory const& memory, Settings const& settings);

    // False if it gave up, at the label limit or the deadline.
    bool run(Clock const& clock);

    std::vector<Label> const& labels() const noexcept { return labels_; }
    std::int64_t steps() const noexcept { return steps_; }

    // At most the cost from `node` on to this sweep's end at the bin, given the loads so far.
    double completion(int node, std::int64_t a, std::int64_t b) const noexcept {
        if (loads_.most_total - a - b > settings_.reach) return -infinity;
        return least_.within(node, loads_.most_a - a, loads_.most_b - b);
    }

private:
    // Labels of one node that are side by side in `labels_`, cheapest first.
    struct Run {
        double least;
        int node, begin, end;
    };

    void gather(std::vector<Run> const& runs, std::int64_t least_total, int node);
    void offer(Label const& from, int index, double cost, std::uint64_t kept, int node);
    void admit(Label const& label, double promise);
    void settle(int node);
    bool dominated(Label const& label, int i, int j) noexcept;

    Arcs const& arcs_;
    Loads const& loads_;
    Memory const& memory_;
    Settings settings_;
    double bar_;                    // what a label's cost and the bound on its rest must stay below
    std::vector<double> promises_;  // that sum, for each candidate in the beam
    std::vector<double> transposed_;
    double const* into_;                       // [node * size + previous node]
    std::vector<std::pair<int, int>> window_;  // by node, the first and last previous node
    CostGrid least_;
    CostGrid forgetful_;  // only labels that remember nothing, and so dominate whatever follows
    std::vector<Label> labels_, candidates_;
    std::vector<int> first_in_cell_, next_in_cell_;
    std::vector<std::vector<Run>> buckets_;
    std::int64_t bucket_width_;
    std::int64_t steps_ = 0;
};

}  // namespace vendange
