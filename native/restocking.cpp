#include "restocking.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace vendange {
namespace {

constexpr double slack = 1e-9;  // an exactly full hopper is allowed

struct Hoppers {
    double first = 0;  // the A hopper, when sorting
    double second = 0;
    bool sorting = false;

    int fill() const noexcept {
        return std::min(static_cast<int>(tenths * std::max(first, second) + slack), tenths - 1);
    }

    // Picks a row, and returns how often they had to be emptied on the way along it.
    double pick(Step const& step, double yield) noexcept {
        double const into_first = yield * (sorting ? step.a : step.total / 2);
        double const into_second = yield * step.total - into_first;
        first += into_first;
        second += into_second;
        if (std::max(first, second) <= 1 + slack) return 0;
        double const share_left = std::max((first - 1) / std::max(into_first, slack),
                                           (second - 1) / std::max(into_second, slack));
        double const hoppers_left = std::max(share_left * std::max(into_first, into_second), slack);
        double const emptyings = std::max(std::ceil(hoppers_left - slack), 1.0);
        double const aboard = share_left * (1 - (emptyings - 1) / hoppers_left);
        first = aboard * into_first;
        second = aboard * into_second;
        return emptyings;
    }
};

Hoppers emptied(Step const& next, double a_in) noexcept {
    return {0, 0, a_in < next.sort_below - slack};
}

int as_planned(Step const& step) noexcept { return step.ends_trip ? 0 : tenths; }

// A cautious first guess: empty when the next row would all but fill a hopper.
std::vector<int> first_rules(std::span<Step const> steps) {
    std::vector<int> rules(steps.size(), 0);
    for (std::size_t k = 0; k < steps.size(); ++k) {
        if (std::isinf(steps[k].onward)) continue;
        double const room = steps[k].ends_trip ? 0.6 : 1 - 0.75 * steps[steps[k].next].total;
        rules[k] = std::clamp(static_cast<int>(tenths * room), 1, tenths - 1);
    }
    return rules;
}

std::size_t places(std::span<Step const> steps) noexcept { return steps.back().place + 1; }

class Fitter {
public:
    Fitter(std::span<Step const> steps, Yields yields)
        : steps_(steps),
          yields_(yields),
          places_(places(steps)),
          harvests_(yields.size() / places_),
          rules_(first_rules(steps)),
          arrivals_(steps.size()),
          sorts_(yields.size()),
          afresh_(harvests_ * (steps.size() + 1), 0) {}

    void sweep(double least_gain) {
        for (auto& arrivals : arrivals_) arrivals.clear();
        for (std::size_t h = 0; h < harvests_; ++h) record(h);
        for (std::size_t k = steps_.size(); k-- > 0;) {
            if (!std::isinf(steps_[k].onward)) rules_[k] = best_rule(k, least_gain * harvests_);
            for (std::size_t h = 0; h < harvests_; ++h)
                afresh(h, k) = rest(h, k, {0, 0, sorts_[h * places_ + steps_[k].place] != 0});
        }
    }

    std::vector<int> const& rules() const noexcept { return rules_; }

private:
    struct Arrival {
        std::size_t harvest;
        Hoppers hoppers;
    };

    double yield(std::size_t h, Step const& step) const {
        return yields_[h * places_ + step.place];
    }

    // The cost from step k on, for a driver who comes to it from the bin.
    double& afresh(std::size_t h, std::size_t k) { return afresh_[k * harvests_ + h]; }

    // The hoppers at each row's end. Whether a fresh load is sorted does not depend on the rules,
    // since all A is sorted until there is enough.
    void record(std::size_t h) {
        double a_in = 0;
        bool is_empty = true;
        Hoppers hoppers;
        for (std::size_t k = 0; k < steps_.size();) {
            Step const& step = steps_[k];
            sorts_[h * places_ + step.place] = emptied(step, a_in).sorting;
            if (is_empty) hoppers = emptied(step, a_in);
            hoppers.pick(step, yield(h, step));
            if (hoppers.sorting) a_in += step.a * yield(h, step);
            arrivals_[k].push_back({h, hoppers});
            is_empty = hoppers.fill() >= rules_[k];
            k = is_empty ? step.next_by_bin : step.next;
        }
    }

    // The cost from step k on. The last rule is 0, so the loop ends.
    double rest(std::size_t h, std::size_t k, Hoppers hoppers) {
        for (double cost = 0;; k = steps_[k].next) {
            Step const& step = steps_[k];
            cost += step.refill * hoppers.pick(step, yield(h, step));
            if (hoppers.fill() >= rules_[k])
                return cost + step.by_bin + afresh(h, step.next_by_bin);
            cost += step.onward;
        }
    }

    int best_rule(std::size_t k, double least_gain) {
        Step const& step = steps_[k];
        // By rule, what it costs more than never emptying here, over all harvests.
        std::array<double, tenths + 1> extra{};
        for (auto const& [h, hoppers] : arrivals_[k]) {
            double const carrying_on = step.onward + rest(h, step.next, hoppers);
            extra[hoppers.fill()] += step.by_bin + afresh(h, step.next_by_bin) - carrying_on;
        }
        for (int rule = tenths; rule-- > 0;) extra[rule] += extra[rule + 1];
        // Among equals the rule stays as it is: it may guard fills that other rules will bring.
        int best = std::clamp(rules_[k], 1, tenths - 1);
        for (int rule = 1; rule < tenths; ++rule)
            if (extra[rule] < extra[best] - slack) best = rule;
        return extra[best] < extra[as_planned(step)] - least_gain ? best : as_planned(step);
    }

    std::span<Step const> steps_;
    Yields yields_;
    std::size_t places_, harvests_;
    std::vector<int> rules_;
    std::vector<std::vector<Arrival>> arrivals_;
    std::vector<std::uint8_t> sorts_;
    std::vector<double> afresh_;
};

}  // namespace

void drive(std::span<Step const> steps, std::span<int const> rules, Yields yields,
           Days const& days) {
    for (std::size_t h = 0; h < days.cost.size(); ++h) {
        double cost = 0, a_in = 0, stops = 0;
        bool is_empty = true;
        Hoppers hoppers;
        for (std::size_t k = 0; k < steps.size();) {
            Step const& step = steps[k];
            std::size_t const at = h * places(steps) + step.place;
            if (is_empty) hoppers = emptied(step, a_in);
            double const refills = hoppers.pick(step, yields[at]);
            if (hoppers.sorting) a_in += step.a * yields[at];
            is_empty = hoppers.fill() >= rules[k];
            cost += refills * step.refill + (is_empty ? step.by_bin : step.onward);
            stops += refills + is_empty;
            days.overflows[at] = refills > 0;
            k = is_empty ? step.next_by_bin : step.next;
        }
        days.cost[h] = cost;
        days.a[h] = a_in;
        days.stops[h] = stops;
    }
}

std::vector<int> fit_rules(std::span<Step const> steps, Yields yields, int sweeps,
                           double least_gain) {
    if (steps.empty()) return {};
    Fitter fitter(steps, yields);
    // Until the last sweep, a rule that does no harm is kept.
    for (int sweep = 1; sweep <= sweeps; ++sweep)
        fitter.sweep(sweep < sweeps ? -slack : least_gain);
    return fitter.rules();
}

}  // namespace vendange
