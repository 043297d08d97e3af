#pragma once

#include <deque>

#include "envelope.hpp"
#include "label.hpp"
#include "label_list.hpp"
#include "memory.hpp"

namespace vendange {

// For each node and cell of loads, the least cost of a label with at most those loads before it.
class CostGrid {
public:
    CostGrid(Loads const& loads, int cells);

    int a_cell(std::int64_t a) const noexcept { return static_cast<int>((a * a_scale_) >> 40); }
    int b_cell(std::int64_t b) const noexcept { return static_cast<int>((b * b_scale_) >> 40); }
    int a_cells() const noexcept { return a_cells_; }
    // More than any A in cell `i`.
    std::int64_t a_beyond(int i) const noexcept { return (i + 1) * a_width_; }
    std::size_t index(int node, int i, int j) const noexcept {
        return (static_cast<std::size_t>(node) * a_cells_ + i) * b_cells_ + j;
    }
    double at(int node, int i, int j) const noexcept { return least_[index(node, i, j)]; }
    double within(int node, std::int64_t a, std::int64_t b) const noexcept {
        return at(node, a_cell(a), b_cell(b));
    }
    void lower(int node, int i, int j, double cost) noexcept;
    void release() noexcept { least_ = std::vector<double>(); }

private:
    int a_cells_, b_cells_;
    std::int64_t a_scale_, b_scale_, a_width_;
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
        // Make only labels that are in the first half of a full trip, as `Loads::first_half` has
        // it.
        bool half = false;
        // Bounds on the rest of the trip, to drop each label that cannot end below `threshold`.
        // They are on the arcs of the linear relaxation of the rank-1 cuts.
        Envelope const* envelope = nullptr;
        Sweep const* opposite = nullptr;
        double threshold = 0;
        // If set, [from * size + to] becomes 1 for each arc that survives that test.
        std::uint8_t* useful = nullptr;
        std::size_t most_labels = 0;
        double most_steps = infinity;
        // After so many steps it fits bounds of its own, and then again at longer intervals.
        double first_fit = infinity;
    };

    Sweep(Arcs const& arcs, Loads const& loads, Memory const& memory, Settings const& settings);

    // False if it gave up, at its limit of labels or steps, or at the deadline. It runs once.
    bool run(Clock const& clock);

    std::vector<Label> const& labels() const noexcept { return labels_; }
    std::int64_t steps() const noexcept { return steps_; }

    // At most the cost from `node` on to this sweep's end at the bin, given the loads so far.
    double completion(int node, std::int64_t a, std::int64_t b) const noexcept {
        if (loads_.most_total - a - b > settings_.reach) return -infinity;
        return least_.within(node, loads_.most_a - a, loads_.most_b - b);
    }

    // At most the cost of any label at `node` with at most these loads, which its own must fit.
    double least_within(int node, std::int64_t a, std::int64_t b) const noexcept {
        return least_.within(node, a - loads_.a[node], b - loads_.b[node]);
    }

    // Shows `visit` the labels at `node` that may have at most these loads, none of the `barred`
    // memory, and a cost within `bar` once they have paid for their odd cuts among the `charged`
    // (as a code). Some others are shown too. It stops when `visit` returns true, and says so.
    // `visit` may lower `bar` as it goes.
    template <bool avx2, class Visit>
    bool any_within(int node, std::int64_t a, std::int64_t b, std::uint64_t barred,
                    std::uint64_t charged, double const& bar, std::int64_t& steps,
                    Visit visit) const {
        Wanted wanted{Digest::above(bar), Digest::below(arcs_.cuts.unit(node / 2)),
                      brief_loads(a, b), brief_memory(barred, node), charged};
        int const a_cell = least_.a_cell(a - loads_.a[node]);
        int const b_cell = least_.b_cell(b - loads_.b[node]);
        for (int i = a_cell; i >= 0 && least_.at(node, i, b_cell) <= bar;) {
            int const list = i / cells_a_list;
            auto const heaviest = b + std::min(a, loads_.a[node] + least_.a_beyond(i));
            bool const stopped = lists_[node * lists_a_node_ + list].any<avx2>(
                wanted, heaviest, steps, [&](int index) {
                    bool const enough = visit(labels_[index], index);
                    wanted.most = Digest::above(bar);
                    return enough;
                });
            if (stopped) return true;
            steps += 10;
            i = list * cells_a_list - 1;
        }
        return false;
    }

private:
    // A node's labels are listed by their A, so many of the grid's cells to a list.
    static constexpr int cells_a_list = 4;

    std::uint32_t brief_loads(std::int64_t a, std::int64_t b) const noexcept {
        return static_cast<std::uint32_t>((a >> load_shift_) << 16 | b >> load_shift_);
    }
    // The bits of the nearest rows, which are those that a row tends to remember.
    static std::uint32_t brief_memory(std::uint64_t memory, int node) noexcept {
        return static_cast<std::uint32_t>(std::rotr(memory, node / 2 - 16));
    }

    // Labels of one node that are side by side in `labels_`, cheapest first.
    struct Run {
        double least;
        int node, begin, end;
    };

    template <bool avx2>
    bool run_by(Clock const& clock);
    template <bool avx2>
    void gather(std::vector<Run> const& runs, std::int64_t least_total, int node);
    template <bool avx2>
    void offer(Label const& from, int index, double cost, std::uint64_t kept, int node);
    void fit_bounds(Clock const& clock);
    void admit(Label const& label, double promise);
    template <bool avx2>
    void settle(std::int64_t least_total, int node);
    double shift(int node) const noexcept {
        return settings_.backward ? arcs_.cuts.backward_shift(node / 2) : 0;
    }
    template <bool avx2>
    bool dominated(Label const& label, std::uint64_t code) noexcept;

    Arcs const& arcs_;
    Loads const& loads_;
    Memory const& memory_;
    Settings settings_;
    double bar_;                    // what a label's cost and the bound on its rest must stay below
    std::vector<double> promises_;  // that sum, for each candidate in the beam
    std::vector<double> transposed_;
    double const* into_;                       // [node * size + previous node]
    std::vector<std::pair<int, int>> window_;  // by node, the first and last previous node
    // Further bounds, fitted to this sweep's own labels as it grows dear. The newest is first.
    std::deque<Envelope> fitted_;
    double next_fit_;  // in steps
    CostGrid least_;
    CostGrid forgetful_;  // only labels that remember nothing, and so dominate whatever follows
    std::vector<Label> labels_, candidates_;
    std::vector<std::pair<double, int>> ranked_;  // the candidates, cheapest first
    int lists_a_node_, load_shift_;
    std::vector<LabelList> lists_;
    std::vector<std::vector<Run>> buckets_;
    std::int64_t bucket_width_;
    std::int64_t steps_ = 0;
};

}  // namespace vendange
