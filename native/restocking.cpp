#include "restocking.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace vendange {
namespace {

constexpr double slack = 1e-9;   // an exactly full hopper is allowed
constexpr int worth_a_stop = 6;  // in tenths: at a trip's end, a driver carries on with less

struct Hoppers {
    double first = 0;  // the A hopper, when sorting
    double second = 0;
    bool sorting = false;

    int fill() const noexcept {
        return std::min(static_cast<int>(tenths * std::max(first, second) + slack), tenths - 1);
    }

    // Picks the share `left` of a row, or as much of it as fits. Returns the share picked.
    double pick(Step const& step, double yield, double left) noexcept {
        double const into_first = yield * (sorting ? step.a : step.total / 2);
        double const into_second = yield * step.total - into_first;
        double share = left;
        if (first + left * into_first > 1 + slack) share = (1 - first) / into_first;
        if (second + share * into_second > 1 + slack) share = (1 - second) / into_second;
        first += share * into_first;
        second += share * into_second;
        return share;
    }
};

// The time for a pass in which so much of the row is picked, and the rest driven empty.
double along(Step const& step, double share) noexcept {
    return share * step.picking + (1 - share) * step.crossing;
}

std::size_t places(std::span<Step const> steps) noexcept { return steps.back().place + 1; }

bool is_free(Step const& step) noexcept {
    return !std::isinf(step.onward) && !std::isinf(step.to_bin);
}

// A cautious first guess: empty when the next row would all but fill a hopper.
int first_rule(Step const& step) noexcept {
    if (!is_free(step)) return std::isinf(step.onward) ? 0 : tenths;
    return std::min(step.usual_rule ? tenths - 1 : worth_a_stop, step.highest_rule);
}

// Drivers say whether to empty at the end of step k, whose row bore `yield`.
struct ByRules {
    std::span<int const> rules;

    bool empties(std::size_t k, Hoppers const& hoppers, double) const noexcept {
        return hoppers.fill() >= rules[k];
    }
};

struct ByJudgement {
    std::span<Step const> steps;
    Judgement judgement;
    double picked = slack, forecast = slack;

    bool empties(std::size_t k, Hoppers const& hoppers, double yield) noexcept {
        Step const& step = steps[k];
        picked += yield * step.total;
        forecast += step.total;
        if (!is_free(step)) return std::isinf(step.onward);
        if (!step.usual_rule && hoppers.fill() >= worth_a_stop) return true;
        Step const& next = steps[step.next];
        if (next.until_full) return hoppers.fill() >= step.highest_rule;
        double a = next.a, total = next.total, caution = judgement.caution;
        if (judgement.there_and_back && next.usual_rule && is_free(next)) {
            if (Step const& back = steps[next.next]; back.full_to_bin < next.full_to_bin) {
                a += back.a;
                total += back.total;
                caution /= std::numbers::sqrt2;  // two rows' own errors partly cancel
            }
        }
        double const feared = picked / forecast * (1 + caution);
        double const first = hoppers.sorting ? a : total / 2;
        return std::max(hoppers.first + feared * first, hoppers.second + feared * (total - first)) >
               1 + slack;
    }
};

// One machine in one harvest. `Log` is told of each row's end and each stop.
template <class Driver, class Log>
void follow(std::span<Step const> steps, Driver driver, double const* yields, double work,
            Log& log) {
    double a_in = 0;
    auto const emptied = [&](std::size_t k) {
        return Hoppers{0, 0, k < steps.size() && a_in < steps[k].sort_below - slack};
    };
    Hoppers hoppers = emptied(0);
    for (std::size_t k = 0; k < steps.size();) {
        log.begins(steps[k].place, emptied(k).sorting);
        double const yield = yields[steps[k].place];
        for (double left = 1;;) {
            Step const& step = steps[k];
            double const share = hoppers.pick(step, yield, left);
            if (hoppers.sorting) a_in += share * step.a * yield;
            work += along(step, share);
            if (share == left) break;
            log.tips(work + step.full_to_bin, step.full_bin, hoppers,
                     step.until_full ? -1 : step.place);
            left -= share;
            work = step.full_from_bin;
            hoppers = emptied(k = step.finish);
        }
        Step const& step = steps[k];
        log.arrives(k, hoppers);
        if (driver.empties(k, hoppers, yield)) {
            log.tips(work + step.to_bin, step.bin, hoppers, -1);
            work = step.from_bin;
            hoppers = emptied(k = step.next_by_bin);
        } else {
            work += step.onward;
            k = step.next;
        }
    }
}

struct Tips {
    std::vector<Tip> all;
    double harvest = 0;

    void begins(int, bool) noexcept {}
    void arrives(std::size_t, Hoppers const&) noexcept {}
    void tips(double work, int bin, Hoppers const& hoppers, int surprise) {
        double const a = hoppers.sorting ? hoppers.first : 0;
        all.push_back({harvest, work, static_cast<double>(bin), a,
                       hoppers.first + hoppers.second - a, hoppers.sorting ? 1.0 : 0.0,
                       static_cast<double>(surprise)});
    }
};

class Fitter {
public:
    Fitter(std::span<Step const> steps, Yields yields, Prices const& prices)
        : steps_(steps),
          yields_(yields),
          prices_(prices),
          places_(places(steps)),
          harvests_(yields.size() / places_),
          rules_(steps.size()),
          arrivals_(steps.size()),
          sorts_(yields.size()),
          follows_a_bin_(steps.size() + 1),
          afresh_(harvests_ * (steps.size() + 1), 0) {
        std::transform(steps.begin(), steps.end(), rules_.begin(), first_rule);
        for (Step const& step : steps) follows_a_bin_[step.next_by_bin] = true;
    }

    void sweep(double least_gain) {
        for (auto& arrivals : arrivals_) arrivals.clear();
        for (harvest_ = 0; harvest_ < harvests_; ++harvest_)
            follow(steps_, ByRules{rules_}, &yields_[harvest_ * places_], 0, *this);
        // Row by row, since a row that is begun one way may be finished the other.
        for (std::size_t end = steps_.size(), begin = end; end > 0; end = begin) {
            while (begin > 0 && steps_[begin - 1].place == steps_[end - 1].place) --begin;
            for (std::size_t k = begin; k < end; ++k)
                if (is_free(steps_[k])) rules_[k] = best_rule(k, least_gain * harvests_);
            for (std::size_t k = begin; k < end; ++k)
                for (std::size_t h = 0; h < harvests_ && follows_a_bin_[k]; ++h)
                    afresh(h, k) = rest(h, k, empty(h, k));
        }
    }

    std::vector<int> const& rules() const noexcept { return rules_; }

    // Whether a fresh load is sorted does not depend on the rules, since all A is sorted until
    // there is enough.
    void begins(int place, bool sorts) noexcept { sorts_[harvest_ * places_ + place] = sorts; }
    void arrives(std::size_t k, Hoppers const& hoppers) {
        arrivals_[k].push_back({harvest_, hoppers});
    }
    void tips(double, int, Hoppers const&, int) noexcept {}

private:
    struct Arrival {
        std::size_t harvest;
        Hoppers hoppers;
    };

    Hoppers empty(std::size_t h, std::size_t k) const {
        return {0, 0, sorts_[h * places_ + steps_[k].place] != 0};
    }

    // The cost from step k on, for a driver who comes to it from the bin.
    double& afresh(std::size_t h, std::size_t k) { return afresh_[k * harvests_ + h]; }

    double by_bin(std::size_t h, Step const& step) {
        return step.to_bin + prices_.stop + step.from_bin + afresh(h, step.next_by_bin);
    }

    // The cost from step k on. The last rule is 0, so the loop ends.
    double rest(std::size_t h, std::size_t k, Hoppers hoppers) {
        for (double cost = 0, left = 1;;) {
            Step const& step = steps_[k];
            double const share = hoppers.pick(step, yields_[h * places_ + step.place], left);
            cost += along(step, share);
            if (share < left) {
                cost += step.full_to_bin + prices_.stop + step.full_from_bin;
                cost += step.until_full ? 0 : prices_.surprise;
                left -= share;
                hoppers = empty(h, k = step.finish);
            } else if (hoppers.fill() >= rules_[k]) {
                return cost + by_bin(h, step);
            } else {
                cost += step.onward;
                left = 1;
                k = step.next;
            }
        }
    }

    int best_rule(std::size_t k, double least_gain) {
        Step const& step = steps_[k];
        // Where no harvest has come, nothing shows that the next row may be taken on trust.
        if (arrivals_[k].empty()) return std::min(step.usual_rule, first_rule(step));
        // By rule, what it costs more than never emptying here, over all harvests.
        std::array<double, tenths + 1> extra{};
        for (auto const& [h, hoppers] : arrivals_[k])
            extra[hoppers.fill()] += by_bin(h, step) - step.onward - rest(h, step.next, hoppers);
        for (int rule = tenths; rule-- > 0;) extra[rule] += extra[rule + 1];
        // Among equals the rule stays as it is: it may guard fills that other rules will bring.
        int const lowest = std::min(1, step.highest_rule);
        int best = std::clamp(rules_[k], lowest, step.highest_rule);
        for (int rule = lowest; rule <= step.highest_rule; ++rule)
            if (extra[rule] < extra[best] - slack) best = rule;
        return extra[best] < extra[step.usual_rule] - least_gain ? best : step.usual_rule;
    }

    std::span<Step const> steps_;
    Yields yields_;
    Prices prices_;
    std::size_t places_, harvests_, harvest_ = 0;
    std::vector<int> rules_;
    std::vector<std::vector<Arrival>> arrivals_;
    std::vector<std::uint8_t> sorts_, follows_a_bin_;
    std::vector<double> afresh_;
};

template <class Driver>
std::vector<Tip> tips_of(std::span<Step const> steps, Driver const& driver, Yields yields,
                         double setting_out) {
    Tips log;
    for (std::size_t at = 0; !steps.empty() && at < yields.size(); at += places(steps)) {
        follow(steps, driver, &yields[at], setting_out, log);
        ++log.harvest;
    }
    return std::move(log.all);
}

}  // namespace

std::vector<Tip> drive(std::span<Step const> steps, std::span<int const> rules, Yields yields,
                       double setting_out) {
    return tips_of(steps, ByRules{rules}, yields, setting_out);
}

std::vector<Tip> drive(std::span<Step const> steps, Judgement const& judgement, Yields yields,
                       double setting_out) {
    return tips_of(steps, ByJudgement{steps, judgement}, yields, setting_out);
}

std::vector<int> fit_rules(std::span<Step const> steps, Yields yields, int sweeps,
                           Prices const& prices) {
    if (steps.empty()) return {};
    Fitter fitter(steps, yields, prices);
    // Until the last sweep, a rule that does no harm is kept.
    for (int sweep = 1; sweep < sweeps; ++sweep) {
        auto const before = fitter.rules();
        fitter.sweep(-slack);
        if (fitter.rules() == before) break;
    }
    fitter.sweep(prices.least_gain);
    return fitter.rules();
}

}  // namespace vendange
