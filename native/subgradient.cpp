#include "subgradient.hpp"

#include <algorithm>
#include <cmath>

namespace vendange {
namespace {

constexpr int rounds = 22, cells = 48, arcs_a_node = 24;
constexpr double first_stride = 1.5, shrinkage = 0.95, momentum = 0.7;
// Aiming past the threshold, by this share of the way to it, also bars labels a little cheaper.
constexpr double beyond = 0.15;
// A hopper's multiplier moves as if its unit were this share of a trip, which is about a row.
constexpr double row_share = 1.0 / 12;

// One label's bound as a function of one lane's multipliers, and the climb to its top.
class Ascent {
public:
    Ascent(Arcs const& arcs, Loads const& loads, Walks const& walks, Label const& label, int lane,
           int room)
        : arcs_(arcs),
          loads_(loads),
          walks_(walks),
          label_(label),
          lane_(lane),
          room_(room),
          first_cut_(first_row + arcs.problem.rows()),
          unit_(row_share * static_cast<double>(loads.most_total + 1)),
          refunds_(first_cut_ + arcs.cuts.size(), 1),
          most_(refunds_.size(), infinity),
          now_(refunds_.size()),
          best_(now_),
          heading_(now_) {
        refunds_[hopper_a] = static_cast<double>(loads.most_a - label.a) / unit_;
        refunds_[hopper_b] = static_cast<double>(loads.most_b - label.b) / unit_;
        label.odd.for_each([&](int cut) { refunds_[first_cut_ + cut] = 0; });
        for (int cut = 0; cut < arcs.cuts.size(); ++cut)
            most_[first_cut_ + cut] = 0.4999 * arcs.cuts.price(cut);  // under half, as a float too
    }

    // The walks have been solved for `start`.
    void begin(Multipliers const& start, double threshold) {
        double highest = -infinity;
        for (int k = 0; k < lanes; ++k) {
            double const a = start.a[k] * unit_, b = start.b[k] * unit_;
            double const bound = walks_.least(label_.node, room_)[k] - a * refunds_[hopper_a] -
                                 b * refunds_[hopper_b];
            if (bound > highest) highest = bound, now_[hopper_a] = a, now_[hopper_b] = b;
        }
        best_ = now_;
        double const needed = threshold - label_.cost;
        aim_ = std::max(needed, highest) + beyond * std::abs(needed - highest);
    }

    // The walks have been solved for the multipliers that were last written.
    void climb(double stride) {
        double bound = walks_.least(label_.node, room_)[lane_];
        for (std::size_t i = 0; i < now_.size(); ++i) {
            bound -= now_[i] * refunds_[i];
            heading_[i] = momentum * heading_[i] - refunds_[i];
        }
        if (bound > highest_) highest_ = bound, best_ = now_;
        for (int const node : walks_.walk(label_.node, room_, lane_)) {
            heading_[hopper_a] += static_cast<double>(loads_.a[node]) / unit_;
            heading_[hopper_b] += static_cast<double>(loads_.b[node]) / unit_;
            ++heading_[first_row + node / 2];
            CutBits const& cuts = arcs_.cuts.with_member(node / 2);
            cuts.for_each([&](int cut) { ++heading_[first_cut_ + cut]; });
        }
        double length = 0;
        for (std::size_t i = 0; i < now_.size(); ++i) {
            if (heading_[i] < 0 ? now_[i] <= 0 : now_[i] >= most_[i]) heading_[i] = 0;
            length += heading_[i] * heading_[i];
        }
        double const step = stride * (aim_ - bound) / std::max(length, 1.0);
        if (!(step > 0 && step < infinity)) return;
        for (std::size_t i = 0; i < now_.size(); ++i)
            now_[i] = std::clamp(now_[i] + step * heading_[i], 0.0, most_[i]);
    }

    void write_next(Multipliers& multipliers) const { write(now_, multipliers); }
    void write_best(Multipliers& multipliers) const { write(best_, multipliers); }

private:
    enum { hopper_a, hopper_b, first_row };

    void write(std::vector<double> const& values, Multipliers& multipliers) const {
        multipliers.a[lane_] = static_cast<float>(values[hopper_a] / unit_);
        multipliers.b[lane_] = static_cast<float>(values[hopper_b] / unit_);
        auto value = values.begin() + first_row;
        for (auto* kind : {&multipliers.rows, &multipliers.cuts})
            for (Lanes& multiplier : *kind) multiplier[lane_] = static_cast<float>(*value++);
    }

    Arcs const& arcs_;
    Loads const& loads_;
    Walks const& walks_;
    Label const& label_;
    int lane_, room_, first_cut_;
    double unit_, aim_ = 0, highest_ = -infinity;
    // By multiplier: the two hoppers, the rows, and the cuts.
    std::vector<double> refunds_, most_, now_, best_, heading_;
};

}  // namespace

FittedMultipliers fit_multipliers(Arcs const& arcs, Loads const& loads, bool backward,
                                  std::span<Label const> labels, double threshold,
                                  Multipliers const& start, Clock const& clock) {
    std::vector<Label> sample;
    for (std::size_t k = 0; k < labels.size(); k += 1 + labels.size() / 500)
        sample.push_back(labels[k]);
    std::ranges::stable_sort(sample, {}, &Label::node);

    Cells const coarse(arcs, loads, cells);
    Walks walks(arcs, loads, coarse, backward);
    walks.keep_cheapest_arcs(arcs_a_node, start);
    std::vector<Ascent> ascents;
    int room = 0;
    for (int lane = 0; lane < lanes; ++lane) {
        Label const& label = sample[(2 * lane + 1) * sample.size() / (2 * lanes)];
        int const own_room = coarse.room_after(label.a + label.b);
        ascents.emplace_back(arcs, loads, walks, label, lane, own_room);
        room = std::max(room, own_room);
    }
    Multipliers multipliers = start;
    multipliers.rows.assign(arcs.problem.rows(), {});
    multipliers.cuts.assign(arcs.cuts.size(), {});
    for (int round = 0; round <= rounds && walks.solve(multipliers, room, clock); ++round)
        for (Ascent& ascent : ascents) {
            if (round)
                ascent.climb(first_stride * std::pow(shrinkage, round));
            else
                ascent.begin(start, threshold);
            ascent.write_next(multipliers);
        }
    for (Ascent const& ascent : ascents) ascent.write_best(multipliers);
    return {std::move(multipliers), walks.steps()};
}

}  // namespace vendange
